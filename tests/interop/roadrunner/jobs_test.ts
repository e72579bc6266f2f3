import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { eventually } from "../../support/waiting.ts";
import { PEERS, startBoth } from "./both.ts";
import { idsOf, job, jobsOf, OK, SERVER } from "./jobs.ts";

/** Leaves out the differences that the manual lists, and the headers of RoadRunner's tracer. */
function shared({ context: { queue: _q, attempt: _a, headers, ...context }, body, mode }) {
  const own = Object.entries(headers).filter(([name]) => !/^(Traceparent|Uber-)/.test(name));
  return { ...context, headers: Object.fromEntries(own), body, mode };
}

peerTest("jobs are served as RoadRunner serves them", PEERS, async (t) => {
  await using both = await startBoth({
    config: (ports) => ({
      server: SERVER,
      status: { address: `127.0.0.1:${ports.status}` },
      metrics: { address: `127.0.0.1:${ports.metrics}` },
      jobs: {
        pool: { num_workers: 1 },
        consume: ["main", "urgent", "later"],
        pipelines: {
          main: { driver: "memory", config: { prefetch: 100 } },
          urgent: { driver: "memory", config: { priority: 3 } },
          Idle: { driver: "memory", config: { priority: 20 } },
        },
      },
    }),
  });
  const same = (ask) => both.same((side) => ask(jobsOf(side), side));
  const each = (ask) => both.each((side) => ask(jobsOf(side), side));
  const refuse = (ask, text) => both.refuse((side) => ask(jobsOf(side)), text);

  await t.step("the pipelines of the file", async () => {
    assert.deepEqual(await same((jobs) => jobs.list()), ["idle", "main", "urgent"]);
    const stats = await same((jobs) => jobs.stats());
    assert.deepEqual(stats.map((one) => one.ready), [false, true, true]);
  });

  await t.step("a worker gets a job as it was pushed", async () => {
    const headers = { "a b": ["1", " é\n"], "Nats-X": ["x".repeat(9000)], ["__proto__"]: ["p"] };
    const seen = await same(async (jobs) => {
      const payload = Uint8Array.from({ length: 256 }, (_, i) => i);
      await jobs.push(job("main", "as-1 \0", { name: "App\\Mail\n", headers, payload }));
      await jobs.until("as-");
      await jobs.push(job("main", "as-2", { name: "", payload: "", topic: "t", delay: -1 }));
      return (await jobs.until("as-", 2)).map(shared);
    });
    assert.deepEqual([seen[0].headers, seen[0].mode], [headers, "jobs"]);
    const queues = await each((jobs) => jobs.seen("as-")[0].context.queue);
    assert.deepEqual(queues, { real: undefined, ferry: "main" });
  });

  await t.step("priorities hold across pipelines, and 0 takes the pipeline's", async () => {
    const order = await each(async (jobs) => {
      // RoadRunner hands two more jobs to the pool than it has workers.
      await jobs.push(job("main", "block-0", { replies: ["hold"] }));
      await jobs.until("block-");
      await jobs.batch([job("main", "block-1"), job("main", "block-2")]);
      await eventually(async () => (await jobs.stat("main")).active === 3);
      await jobs.batch([
        job("urgent", "p-30", { priority: 30 }),
        job("main", "p-10"),
        job("urgent", "p-3"),
        job("main", "p-1", { priority: 1 }),
        job("main", "p-5", { priority: 5 }),
      ]);
      await eventually(async () =>
        (await jobs.stats()).map((one) => one.active).join() === "0,6,2"
      );
      jobs.release("block-0");
      return idsOf(await jobs.until("p-", 5));
    });
    assert.deepEqual(order.ferry, ["p-1", "p-3", "p-5", "p-10", "p-30"]);
    // Those three race for the worker, so a job may start up to two places early.
    assert.ok(order.ferry.every((id, place) => order.real.indexOf(id) >= Math.max(place - 2, 0)));
  });

  await t.step("a delay is in seconds, and is counted", async () => {
    const waited = await same(async (jobs) => {
      const start = Date.now() / 1000;
      await jobs.batch([job("main", "delay", { delay: 1 }), job("idle", "far", { delay: 9999 })]);
      const [{ at }] = await jobs.until("delay");
      return [at - start > 0.99, (await jobs.stat("idle")).delayed];
    });
    assert.deepEqual(waited, [true, 1]);
  });

  await t.step("each reply of a worker", async () => {
    const data = { message: "no", requeue: true, delay_seconds: 0, headers: { b: ["new"] } };
    const once = { ...data, requeue: false };
    const cases = {
      ok: [OK, 1],
      ack: [{ type: 2, data: [] }, 1],
      error: [{ type: 1, data: once }, 1],
      errorAgain: [{ type: 1, data }, 2],
      errorLater: [{ type: 1, data: { requeue: true, delay_seconds: 1 } }, 2],
      nack: [{ type: 3, data: once }, 1],
      nackAgain: [{ type: 3, data }, 2],
      requeue: [{ type: 4, data: once }, 2],
      unknown: [{ type: 9, data }, 1],
      empty: ["", 1],
      notJson: ["{", 1],
      errorFrame: ["fail", 1],
      death: ["die", 1],
    };
    for (const [name, [reply, deliveries]] of Object.entries(cases)) {
      const seen = await same(async (jobs) => {
        const headers = { a: ["kept"], b: ["old"] };
        await jobs.push(job("main", `${name}.`, { replies: [reply, OK], headers }));
        await jobs.until(`${name}.`, deliveries);
        await jobs.idle("main");
        return jobs.seen(`${name}.`).map(shared);
      });
      assert.equal(seen.length, deliveries, name);
    }
    const later = await same((jobs) => jobs.seen("errorLater").reduce((a, b) => b.at - a.at) > .99);
    assert.ok(later);
  });

  await t.step("declare, resume, pause and destroy", async () => {
    const pipeline = { name: "New one.é", driver: "memory", priority: "7", prefetch: "10" };
    const { name } = pipeline;
    await same((jobs) => jobs.declare(pipeline));
    await refuse((jobs) => jobs.declare(pipeline), /pipeline already exists/);
    await same(async (jobs) => ({ ...await jobs.stat(name), queue: "" }));
    await refuse((jobs) => jobs.pause(name), /no active listeners, nothing to pause/);
    await same((jobs) => jobs.push(job(name, "new-1")));
    const waiting = await each(async (jobs) => (await jobs.stat(name)).active);
    assert.deepEqual(waiting, { real: 0, ferry: 1 });
    await same((jobs) => jobs.resume(name));
    await refuse((jobs) => jobs.resume(name), /already in the active state/);
    await same(async (jobs) => (await jobs.until("new-")).map(shared));
    const whilePaused = await same(async (jobs) => {
      await jobs.pause(name);
      await jobs.batch([job(name, "new-2", { priority: 1 }), job("main", "after")]);
      await jobs.until("after");
      return idsOf(jobs.seen("new-"));
    });
    assert.deepEqual(whilePaused, ["new-1"]);
    assert.deepEqual(await same((jobs) => jobs.destroy(name)), { pipelines: [name] });
    await same((jobs) => jobs.list());
    // It is in `consume`, so it runs at once.
    await same((jobs) => jobs.declare({ name: "later", driver: "memory" }));
    assert.ok((await same((jobs) => jobs.stat("later"))).ready);
  });

  await t.step("what is refused", async () => {
    const unknown = /no such pipeline, requested: none/;
    await refuse((jobs) => jobs.push(job("none", "x")), unknown);
    await refuse((jobs) => jobs.batch([job("none", "x")]), unknown);
    for (const verb of ["pause", "resume", "destroy"]) {
      await refuse((jobs) => jobs[verb]("none"), unknown);
    }
    await refuse((jobs) => jobs.push(job("main", "")), /empty ID field not allowed/);
    await refuse((jobs) => jobs.push(undefined), /empty ID field not allowed/);
    await refuse((jobs) => jobs.declare({ name: "x" }), /driver/);
    await same((jobs) => jobs.batch([]));
    const declared = await each((jobs) =>
      jobs.declare({ name: "x", driver: "none" }).catch((error) => error.message)
    );
    assert.deepEqual(declared.real, {});
    assert.match(declared.ferry, /Ferry has no driver "none"/);
  });

  await t.step("the informer, the status port and the metrics", async () => {
    await same((jobs) => jobs.idle("main"));
    const sorted = (list, key) => list.sort((a, b) => a[key].localeCompare(b[key]));
    const text = async (port, path) =>
      await (await fetch(`http://127.0.0.1:${port}${path}`)).text();
    await same(async (_, { bus }) => sorted(await bus.json("informer.Jobs", "jobs"), "Pipeline"));
    await same(async (_, { ports }) =>
      sorted(JSON.parse(await text(ports.status, "/jobs")), "pipeline")
    );
    const metrics = (pattern) => async (_, { ports }) =>
      (await text(ports.metrics, "/metrics")).match(pattern).sort();
    const shown =
      /^rr_jobs_(push_(ok|err) |total_workers |(requests_total|push_latency_count).*"main").*/gm;
    assert.equal((await same(metrics(shown))).length, 7);
    // Three replies were not JSON: those of "block-0", "empty" and "notJson".
    assert.deepEqual(await each(metrics(/^rr_jobs_jobs_.*/gm)), {
      real: ["rr_jobs_jobs_err 5", "rr_jobs_jobs_ok 25"],
      ferry: ["rr_jobs_jobs_err 2", "rr_jobs_jobs_ok 28"],
    });
    assert.ok(await same((_, { bus }) => bus.json("resetter.Reset", "jobs")));
    await same((jobs) =>
      jobs.push(job("main", "reset")).then(() => jobs.until("reset")).then(idsOf)
    );
  });
});
