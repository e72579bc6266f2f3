// Streams, consumers and messages that this Ferry did not make.
import { Buffer } from "node:buffer";
import { natsQueue } from "../../addons/queue/mod.ts";
import { startFront, startWorkers } from "../addons/queue/front_suite.ts";
import { takeOne, text } from "../addons/queue/queue_suite.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import firstRelease from "./queue/first_release.json" with { type: "json" };
import { retried } from "../support/waiting.ts";
import { connectStranger, headOf } from "./queue/stranger.ts";
import { startNats } from "./servers.ts";

const NATS = ["nats-server"];

// The file holds what Ferry 0.1.0 left on a server: its settings, and each message byte for byte.
peerTest("jobs and dead letters of the first release come out whole", NATS, async () => {
  await using nats = await startNats();
  await using old = await connectStranger(nats.url);
  for (const { config, messages } of firstRelease.streams) {
    await old.streams.add({ ...config });
    for (const { head, base64 } of messages) {
      await old.publish(config.subjects[0], head, Buffer.from(base64, "base64"));
    }
  }
  const { created } = await old.consumers.add("ferry-jobs-old", firstRelease.consumer);

  await using queue = await natsQueue({ servers: nats.url, name: "old" });
  const jobs = await Array.fromAsync(queue.take(3, new AbortController().signal));
  assert.deepEqual(jobs.map(({ id, name, headers }) => [id, name, headers]), [
    ["1", "Mail.Send é", { "Trace-Id": "é: 語", empty: "" }],
    ["2", "raw", {}],
    ["3", "nothing", {}],
  ]);
  assert.equal(text(jobs[0].body), '{"to":"語","n":1152921504606846976}');
  assert.deepEqual([[...jobs[1].body], [...jobs[2].body]], [[0, 255, 13, 10], []]);
  const [{ remove, body, ...letter }] = await Array.fromAsync(queue.deadLetters());
  const reason = " line 1\r\nline 2 é\x01";
  assert.deepEqual(letter, { id: "4", name: "bad", headers: { a: "b" }, attempts: 1, reason });
  assert.equal(text(body), "[1]");

  await remove();
  for (const job of jobs) await job.acknowledge();
  assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  for (const { config } of firstRelease.streams) {
    assert.partialDeepStrictEqual((await old.streams.info(config.name)).config, config);
  }
  assert.equal((await old.consumers.info("ferry-jobs-old", "ferry")).created, created);
});

peerTest("NATS holds what Ferry did not make", NATS, async (t) => {
  await using nats = await startNats();
  await using stranger = await connectStranger(nats.url);
  const open = (name: string, more = {}) => natsQueue({ servers: nats.url, name, ...more });
  const addStream = (kind: string, name: string, config: object) =>
    stranger.streams.add({
      name: `ferry-${kind}-${name}`,
      subjects: [`ferry.${kind}.${name}`],
      retention: kind === "jobs" ? "workqueue" : "limits",
      ...config,
    });

  await t.step("streams that take the queue's subjects by wildcard keep them", async () => {
    const patterns = { jobs: "ferry.jobs.*", dead: "ferry.dead.>" };
    for (const [kind, pattern] of Object.entries(patterns)) {
      await addStream(kind, "wild", { subjects: [pattern] });
    }
    await (await open("wild")).close();
    for (const [kind, pattern] of Object.entries(patterns)) {
      const { config } = await stranger.streams.info(`ferry-${kind}-wild`);
      await stranger.streams.delete(config.name);
      assert.deepEqual(config.subjects, [pattern]);
    }
  });

  await t.step("a stream that cannot be corrected is refused, and left as it is", async () => {
    const cases: [string, object, RegExp][] = [
      ["jobs", { retention: "limits" }, /ferry-jobs-no0 has the retention "limits"/],
      ["jobs", { retention: "interest" }, /retention "interest", and needs "workqueue"/],
      ["dead", { retention: "interest" }, /retention "interest", and needs "limits"/],
      ["jobs", { storage: "memory" }, /kept in memory/],
    ];
    for (const [i, [kind, config, message]] of cases.entries()) {
      const before = await addStream(kind, `no${i}`, config);
      await assert.rejects(open(`no${i}`, { maxJobs: 2 }), message);
      assert.deepEqual((await stranger.streams.info(before.config.name)).config, before.config);
    }
    await addStream("jobs", "shared", {});
    await stranger.consumers.add("ferry-jobs-shared", { name: "rival", ack_policy: "explicit" });
    await assert.rejects(open("shared"), /multiple non-filtered consumers/);
  });

  await t.step("a stream that would drop jobs or dead letters is corrected", async () => {
    const lossy = { max_msgs_per_subject: 1, max_age: 600e9, allow_rollup_hdrs: true };
    await addStream("jobs", "lossy", { ...lossy, no_ack: true, subjects: ["elsewhere"] });
    await addStream("dead", "lossy", { ...lossy, max_msg_size: 10 });
    await using queue = await open("lossy", { maxJobs: 2 });
    for (const name of "ab") await queue.push(name);
    await assert.rejects(queue.push("c"), { code: "resource_exhausted" });
    for (const _ of "ab") await (await takeOne(queue)).deadLetter("no");
    assert.deepEqual((await Array.fromAsync(queue.deadLetters())).map((l) => l.name), ["a", "b"]);
    for (const kind of ["jobs", "dead"]) {
      const { config } = await stranger.streams.info(`ferry-${kind}-lossy`);
      assert.deepEqual([config.max_age, config.allow_rollup_hdrs], [0, false]);
    }
  });

  await t.step("a consumer that would strand or cut jobs is corrected or replaced", async () => {
    const flaws = [
      { max_deliver: 1 },
      { headers_only: true },
      { max_ack_pending: 1 },
      { deliver_subject: "pushed" },
      { max_expires: 1e6 },
      { max_batch: 1 },
      { max_deliver: 2, backoff: [1e6] },
    ];
    for (const [i, flaw] of flaws.entries()) {
      await addStream("jobs", `c${i}`, {});
      for (const name of "ab") {
        await stranger.publish(`ferry.jobs.c${i}`, headOf(`Ferry-Job: ${name}`), "[1]");
      }
      const config = { durable_name: "ferry", ack_policy: "explicit", ...flaw };
      await stranger.consumers.add(`ferry-jobs-c${i}`, config);
      await using queue = await open(`c${i}`);
      await (await takeOne(queue)).retry(600_000);
      for (const _ of "12") await (await takeOne(queue)).retry(0);
      const job = await takeOne(queue, 2);
      assert.deepEqual([job.name, text(job.body), job.attempt], ["b", "[1]", 3]);
    }
  });

  await t.step("a push does not land in another stream that has taken the subject", async () => {
    await using queue = await open("taken");
    await stranger.streams.delete("ferry-jobs-taken");
    await stranger.streams.add({ name: "other", subjects: ["ferry.jobs.taken"] });
    await assert.rejects(queue.push("a"), { code: "unavailable", message: /overlap/ });
    assert.equal((await stranger.streams.info("other")).state.messages, 0);
  });

  await t.step("any header block is delivered, and can become a dead letter", async () => {
    await using queue = await open("heads");
    const job = "Ferry-Job: a";
    const many = Array.from({ length: 7000 }, (_, i) => [`h${i}`, ""]);
    const cases: [string | Uint8Array, string, object][] = [
      [headOf(job, "Request Id: 7", "é: 語"), "a", { "Request Id": "7", é: "語" }],
      [headOf(job, "k: 1\n2", "k: 3", "no colon", ": v"), "a", { k: "1\n2, 3", "": "v" }],
      [Buffer.from(headOf(job, "k: \xff"), "latin1"), "a", { k: "\ufffd" }],
      [`NATS/1.0 408 Request Timeout\r\n${job}\r\n\r\n`, "a", {}],
      [headOf(job, "Nats-Expected-Stream: ferry-jobs-heads", "Ferry-Id: \x1b"), "a", {}],
      [headOf(job, ...many.map(([key]) => `${key}:`)), "a", Object.fromEntries(many)],
      ["no header block", "", {}],
      ["", "", {}],
    ];
    for (const [head, name, headers] of cases) {
      await stranger.publish("ferry.jobs.heads", head, "[1]");
      const job = await takeOne(queue);
      await job.deadLetter("no");
      const [letter] = await Array.fromAsync(queue.deadLetters());
      for (const one of [job, letter]) {
        assert.deepEqual([one.name, one.headers, text(one.body)], [name, headers, "[1]"]);
      }
      assert.match(job.id, /^\d+-\d+$/);
      assert.deepEqual([letter.id, letter.reason], [job.id, "no"]);
      await letter.remove();
    }
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  });

  await t.step("a job that fills a message is buried whole, without a reason", async () => {
    await using queue = await open("huge");
    const head = headOf("Ferry-Job: a", "k: v");
    await stranger.publish("ferry.jobs.huge", head, new Uint8Array(2 ** 20 - head.length));
    await stranger.publish("ferry.jobs.huge", headOf(`k: ${"v".repeat(65_500)}`));
    for (const _ of "12") await (await takeOne(queue)).deadLetter("no");
    const [full, long] = await Array.fromAsync(queue.deadLetters());
    assert.deepEqual(
      [full.name, full.headers, full.body.length, full.reason],
      ["a", { k: "v" }, 2 ** 20 - head.length, "No reason was stored"],
    );
    assert.equal(long.headers.k.length, 65_500);
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 2 });
  });

  await t.step("text that looks like an order to the server stays text", async () => {
    await using queue = await open("orders");
    const order = "Nats-Msg-Id: 1";
    for (const _ of "12") await queue.push("a", 1, { headers: { quoted: order } });
    assert.deepEqual(await queue.counts(), { jobs: 2, dead: 0 });
    const reason = `${order} Nats-Rollup: all Nats-Expected-Last-Sequence: 9`;
    for (const _ of "12") await (await takeOne(queue)).deadLetter(reason);
    const letters = await Array.fromAsync(queue.deadLetters());
    assert.deepEqual(letters.map((l) => l.reason), [reason, reason]);
  });

  await t.step("a front runs a stranger's job, and buries one with no name", async () => {
    await using queue = await open("front");
    await using workers = await startWorkers();
    await using run = startFront(queue, workers, { maxAttempts: 1 });
    await stranger.publish("ferry.jobs.front", headOf("Ferry-Job: Jobs.Ask", "Request Id: 7"));
    const { metadata, finish } = await run.asks.next();
    assert.equal(metadata["Request Id"], "7");
    finish();
    assert.equal(await run.outcome(), "done 1");
    await stranger.publish("ferry.jobs.front", "");
    assert.equal(await run.outcome(), "dead 1");
  });

  await t.step("a front has a problem for as long as its stream is unfit", async () => {
    await using workers = await startWorkers();
    await using queue = await open("unfit");
    await stranger.streams.delete("ferry-jobs-unfit");
    await addStream("jobs", "unfit", { retention: "limits" });
    await using run = startFront(queue, workers);
    await retried(() => assert.match(run.front.problem()!, /has the retention "limits"/));
    await stranger.streams.delete("ferry-jobs-unfit");
    await retried(() => assert.equal(run.front.problem(), undefined));
  });
});
