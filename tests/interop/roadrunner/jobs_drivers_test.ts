// The durable drivers, which the RoadRunner that the tests build does not have.
import { natsQueue } from "../../../addons/queue/mod.ts";
import { takeOne, text } from "../../addons/queue/queue_suite.ts";
import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { eventually } from "../../support/waiting.ts";
import { startNats } from "../servers.ts";
import { startOne } from "./both.ts";
import { idsOf, job, jobsOf, OK, SERVER } from "./jobs.ts";

function start(pipeline: object, { consume = ["q"], launcher, ...sections }: object = {}) {
  const jobs = { pool: { num_workers: 1 }, consume, pipelines: { q: pipeline } };
  return startOne("ferry", { launcher, config: () => ({ server: SERVER, jobs, ...sections }) });
}

async function checkDurable(t: Deno.TestContext, pipeline: object, sections: object = {}) {
  await t.step("kill -9 loses only the running job that had auto_ack", async () => {
    for (const auto_ack of [false, true]) {
      await using first = await start(pipeline, sections);
      const before = jobsOf(first);
      await before.push(job("q", "running", { replies: ["hold"], auto_ack }));
      await before.until("running");
      await before.batch([job("q", "waiting", { headers: { a: ["1", "2"] } })]);
      Deno.kill(first.pid, "SIGKILL");
      before.release("running");
      await first.stop();

      await using second = await start(pipeline, sections);
      const after = jobsOf(second);
      after.release("running");
      await after.idle("q");
      assert.deepEqual(
        idsOf(after.seen("")).sort(),
        auto_ack ? ["waiting"] : ["running", "waiting"],
      );
      assert.deepEqual(after.seen("waiting")[0].context.headers, { a: ["1", "2"] });
    }
  });

  await t.step(
    "a stop finishes the running job, takes its pushes, and keeps the rest",
    async () => {
      await using first = await start(pipeline, sections);
      const before = jobsOf(first);
      await before.push(job("q", "running", { replies: ["hold"] }));
      await before.until("running");
      await before.push(job("q", "waiting"));
      const stopped = first.stop();
      await eventually(() => /Stopping/.test(first.log()));
      await before.push(job("q", "late"));
      before.release("running");
      assert.equal(await stopped, 0);
      assert.deepEqual(idsOf(before.seen("")), ["running"]);

      await using second = await start(pipeline, sections);
      await jobsOf(second).idle("q");
      assert.deepEqual(idsOf(jobsOf(second).seen("")).sort(), ["late", "waiting"]);
    },
  );

  await t.step("kill -9 amid pushes loses none that was answered", async () => {
    await using first = await start(pipeline, { ...sections, consume: [] });
    const answered = [];
    await Promise.allSettled(["a", "b", "c", "d"].map(async (producer) => {
      for (let i = 0;; i++) {
        await jobsOf(first).push(job("q", `${producer}${i}`));
        if (answered.push(`${producer}${i}`) === 50) Deno.kill(first.pid, "SIGKILL");
      }
    }));
    assert.ok(answered.length >= 50);
    await first.stop();

    await using second = await start(pipeline, sections);
    await jobsOf(second).idle("q");
    const ran = idsOf(jobsOf(second).seen(""));
    assert.deepEqual(answered.filter((id) => !ran.includes(id)), []);
    assert.equal(new Set(ran).size, ran.length);
  });

  await using ferry = await start(pipeline, sections);
  const jobs = jobsOf(ferry);
  const keys = Object.entries(pipeline.config).map(([key, value]) => [key, String(value)]);
  const declare = () =>
    jobs.declare({ name: "q", driver: pipeline.driver, ...Object.fromEntries(keys) });

  await t.step("a job comes again unless its worker gives it up", async () => {
    const again = { type: 4, data: { headers: { n: ["2"] } } };
    await jobs.batch([
      job("q", "died", { replies: ["die", OK] }),
      job("q", "again", { replies: [again, again, OK], headers: { n: ["1"] } }),
      job("q", "auto", { replies: [{ type: 4, data: {} }, OK], auto_ack: true }),
      job("q", "dropped", { replies: [{ type: 1, data: { message: "no\nuse" } }] }),
    ]);
    await Promise.all([jobs.until("died", 2), jobs.until("again", 3), jobs.until("auto", 2)]);
    await jobs.idle("q");
    const seen = jobs.seen("again").map(({ context }) => [context.attempt, ...context.headers.n]);
    assert.deepEqual(seen, [[1, "1"], [2, "2"], [3, "2"]]);
    assert.equal(jobs.seen("dropped").length, 1);
    assert.match(ferry.log(), /Job "work" failed, and is dropped: no\S+use/);
  });

  await t.step("jobs wait through a pause, and through a destroy", async () => {
    await jobs.push(job("q", "held", { replies: ["hold"] }));
    await jobs.until("held");
    await jobs.batch([job("q", "kept-9", { priority: 9 }), job("q", "kept-2", { priority: 2 })]);
    await jobs.pause("q");
    jobs.release("held");
    await eventually(async () => await jobs.stat("q").then((q) => q.active + q.delayed === 2));
    await jobs.destroy("q");
    assert.deepEqual(jobs.seen("kept"), []);
    await declare();
    assert.deepEqual(idsOf(await jobs.until("kept", 2)).sort(), ["kept-2", "kept-9"]);
    await jobs.idle("q");
    assert.doesNotMatch(ferry.log(), /not served|is ignored/);
  });

  await t.step("a job that outlasts its pipeline runs again", async () => {
    await jobs.push(job("q", "outlasts", { replies: ["hold"] }));
    await jobs.until("outlasts");
    await jobs.destroy("q");
    jobs.release("outlasts");
    await eventually(() => /Job "work" outlasted its pipeline/.test(ferry.log()));
    await declare();
    await jobs.until("outlasts", 2);
    await jobs.idle("q");
  });
}

peerTest("the driver boltdb", ["php"], async (t) => {
  using folder = tempFolder();
  const config = { file: folder.file("rr.db"), prefetch: 10 };
  await checkDurable(t, { driver: "boltdb", config }, { boltdb: { permissions: 511 } });
});

peerTest(
  "a file that cannot grow refuses pushes, and is worked off",
  ["php", "prlimit"],
  async () => {
    const launcher = ["bash", "-c", `trap '' XFSZ && exec "$0" "$@"`];
    await using ferry = await start({ driver: "boltdb" }, { consume: [], launcher });
    // The worker runs already, so the limit spares its notes.
    const args = [`--pid=${ferry.pid}`, `--fsize=${2 ** 19}`];
    assert.ok((await new Deno.Command("prlimit", { args }).output()).success);
    const jobs = jobsOf(ferry);
    const headers = { n: ["old"] };
    const replies = [{ type: 4, data: { headers: { n: ["x".repeat(100_000)] } } }, OK];
    await jobs.push(job("q", "again", { replies, headers, priority: 1 }));
    const stored = [];
    const large = (id: string) => job("q", id, { payload: "x".repeat(50_000) });
    await assert.rejects(async () => {
      for (let i = 0; i < 20; i++) {
        stored.push(await jobs.push(large(`big${i}`)).then(() => `big${i}`));
      }
    }, /Cannot push to queue q: disk I\/O error/);
    assert.ok(stored.length > 3);
    await assert.rejects(jobs.batch([job("q", "small"), large("large")]), /Cannot push/);

    await jobs.resume("q");
    await jobs.idle("q");
    assert.deepEqual(idsOf(jobs.seen("")).sort(), ["again", "again", ...stored].sort());
    assert.deepEqual(jobs.seen("again")[1].context.headers, headers);
    assert.match(ferry.log(), /keeps its old headers/);
    await jobs.push(large("room"));
    await jobs.until("room");
  },
);

peerTest("the driver nats", ["php", "nats-server"], async (t) => {
  await using nats = await startNats();
  const sections = { nats: { addr: nats.url } };
  await checkDurable(t, { driver: "nats", config: { ack_wait: "2s" } }, sections);

  await t.step("a pipeline runs the jobs of the queue of its name", async () => {
    await using queue = await natsQueue({ servers: nats.url, name: "q" });
    const id = await queue.push("plain", "text", { headers: { "RoadRunner-Envelope": "3" } });
    await using ferry = await start({ driver: "nats" }, sections);
    const [{ context, body }] = await jobsOf(ferry).until(id);
    assert.deepEqual([context.job, context.driver, atob(body)], ["plain", "nats", '"text"']);
  });

  await t.step("a host that stops hands on at once what it took ahead", async () => {
    await using ferry = await start({ driver: "nats" }, sections);
    const jobs = jobsOf(ferry);
    await jobs.batch([job("q", "running", { replies: ["hold"] }), job("q", "ahead")]);
    await jobs.until("running");
    await using queue = await natsQueue({ servers: nats.url, name: "q" });
    await eventually(async () => (await queue.stats()).waiting === 0);
    const stopped = ferry.stop();
    const handedOn = await takeOne(queue);
    assert.match(text(handedOn.body), /"id":"ahead"/);
    await handedOn.acknowledge();
    jobs.release("running");
    await stopped;
    assert.equal((await queue.counts()).jobs, 0);
  });

  await t.step("delete_stream_on_stop deletes the jobs", async () => {
    const pipeline = { driver: "nats", config: { delete_stream_on_stop: true } };
    await using ferry = await start(pipeline, { ...sections, consume: [] });
    await jobsOf(ferry).push(job("q", "gone"));
    await ferry.stop();
    await using queue = await natsQueue({ servers: nats.url, name: "q" });
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  });
});
