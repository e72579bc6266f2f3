import { fileURLToPath } from "node:url";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect, headers } from "@nats-io/transport-node";
import { consume, memoryQueue, natsQueue } from "../../addons/queue/mod.ts";
import { Pool } from "../../pool/mod.ts";
import { frontSuite, inbox, startFront, startWorkers } from "../addons/queue/front_suite.ts";
import { queueSuite, takeOne, text } from "../addons/queue/queue_suite.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { startNats } from "./servers.ts";

const NATS = ["nats-server"];
const file = (name: string) => fileURLToPath(new URL(`queue/${name}`, import.meta.url));

peerTest("NATS passes the suite of all queues", NATS, async (t) => {
  await using nats = await startNats();
  await using workers = await startWorkers();
  for (const [i, [name, check]] of Object.entries({ ...queueSuite, ...frontSuite }).entries()) {
    await t.step(
      name,
      () => check((more) => natsQueue({ servers: nats.url, name: `q${i}`, ...more }), workers),
    );
  }
});

peerTest("NATS keeps jobs safe", NATS, async (t) => {
  await using nats = await startNats();
  const servers = nats.url;

  await t.step("a job that is given back after an unfinished take repeats no other", async () => {
    await using queue = await natsQueue({ servers, name: "rewound", ackWait: 2000 });
    await queue.pushAll([{ name: "first" }, { name: "running" }]);
    const taken = [];
    for await (const job of queue.take(10, new AbortController().signal)) {
      if (taken.push(job) === 2) break;
    }
    await taken[0].retry(0);
    await queue.counts();
    const job = await takeOne(queue);
    assert.deepEqual([job.name, job.attempt], ["first", 2]);
  });

  await t.step("a long job stays with its host, and a lost host's job comes back", async () => {
    const options = { servers, name: "long", ackWait: 1500 };
    await using patient = await natsQueue(options);
    await using other = await natsQueue(options);
    await patient.push("long");
    await patient.push("orphan");
    await takeOne(patient);
    // Each round lasts one ackWait, and the long job is first in line for a redelivery.
    for (let attempt = 1; attempt <= 2; attempt++) {
      await using lost = await natsQueue(options);
      assert.equal((await takeOne(lost)).name, "orphan");
    }
    const job = await takeOne(other);
    assert.deepEqual([job.name, job.attempt], ["orphan", 3]);
  });

  await t.step("jobs that were taken ahead go to other hosts at once after a close", async () => {
    const ahead = await natsQueue({ servers, name: "ahead", prefetch: 2, ackWait: 600_000 });
    await using other = await natsQueue({ servers, name: "ahead" });
    await ahead.pushAll([{ name: "a" }, { name: "b", priority: 1 }, { name: "c", priority: 0 }]);
    assert.equal((await takeOne(ahead)).name, "b");
    assert.equal((await takeOne(other)).name, "c");
    assert.deepEqual(await ahead.stats(), { waiting: 1, delayed: 1, taken: 1, dead: 0 });
    const waiting = takeOne(other);
    await ahead.close();
    assert.equal((await waiting).name, "a");
    await assert.rejects(takeOne(ahead), /is closed/);
  });

  await t.step("a job stays in the queue while the dead letters are full", async () => {
    await using queue = await natsQueue({ servers, name: "full", maxJobs: 1, ackWait: 500 });
    await queue.push("first");
    await (await takeOne(queue)).deadLetter("no");
    await queue.push("second");
    await assert.rejects((await takeOne(queue)).deadLetter("no"), { code: "resource_exhausted" });
    for await (const letter of queue.deadLetters()) await letter.remove();
    await (await takeOne(queue)).deadLetter("no");
    assert.deepEqual((await Array.fromAsync(queue.deadLetters())).map((l) => l.name), ["second"]);
  });

  await t.step("the largest job still fits a dead letter", async () => {
    await using queue = await natsQueue({ servers, name: "large" });
    const error = await queue.push("a", new Uint8Array(2 ** 20)).catch((error) => error);
    const limit = Number(/max_payload leaves (\d+)/.exec(error.message)![1]);
    await assert.rejects(queue.push("a", new Uint8Array(limit + 1)), {
      code: "resource_exhausted",
    });
    await queue.push("n".repeat(4096), new Uint8Array(limit));
    await (await takeOne(queue)).deadLetter("\x01".repeat(500));
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 1 });
  });

  await t.step("limits change only when given, and never at the cost of a job", async () => {
    await using queue = await natsQueue({ servers, name: "limits", maxJobs: 2 });
    await queue.push("a");
    await queue.push("b");
    await using silent = await natsQueue({ servers, name: "limits" });
    await assert.rejects(silent.push("c"), { code: "resource_exhausted" });
    await assert.rejects(natsQueue({ servers, name: "limits", maxJobs: 1 }), /already holds 2/);
    await using raised = await natsQueue({ servers, name: "limits", maxJobs: 3, ackWait: 9000 });
    await raised.push("c");
    assert.deepEqual(await queue.counts(), { jobs: 3, dead: 0 });
  });

  await t.step("hosts that start together make one queue between them", async () => {
    for (let round = 0; round < 10; round++) {
      const open = () => natsQueue({ servers, name: `race${round}` });
      const queues = await Promise.all(Array.from({ length: 6 }, open));
      for (const queue of queues) await queue.push("a");
      assert.deepEqual(await queues[0].counts(), { jobs: 6, dead: 0 });
      for (const queue of queues) await queue.close();
    }
  });

  await t.step("a push makes anew a stream that is gone", async () => {
    await using queue = await natsQueue({ servers, name: "gone" });
    const connection = await connect({ servers });
    await (await jetstreamManager(connection)).streams.delete("ferry-jobs-gone");
    await connection.close();
    await queue.push("a");
    assert.equal((await takeOne(queue)).name, "a");
  });

  await t.step("any NATS client can push a job", async () => {
    await using queue = await natsQueue({ servers, name: "open" });
    const connection = await connect({ servers });
    const fields = headers();
    fields.set("Ferry-Job", "Mail.Send");
    fields.set("Nats-Msg-Id", "1");
    await connection.request("ferry.jobs.open", "[1]", { headers: fields, timeout: 30_000 });
    await connection.close();
    const job = await takeOne(queue);
    assert.deepEqual([job.name, text(job.body), job.headers], ["Mail.Send", "[1]", {}]);
  });
});

peerTest("a front goes on after NATS restarts, with its data or without", NATS, async () => {
  await using nats = await startNats();
  await using queue = await natsQueue({ servers: nats.url, ackWait: 1000 });
  await queue.push("Jobs.Crash", 0);
  await nats.kill();
  await using workers = await startWorkers();
  await using run = startFront(queue, workers);
  await nats.start();
  while (!(await run.outcome()).startsWith("done"));

  await nats.kill();
  await nats.start({ wipe: true });
  assert.match(await run.outcome(), /^error: Cannot take from queue default/);
  await using producer = await natsQueue({ servers: nats.url });
  await producer.push("Jobs.Crash", 0);
  while (!(await run.outcome()).startsWith("done"));
  assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
});

peerTest("a NATS server that cannot hold the queue is named, with the reason", NATS, async () => {
  await using nats = await startNats(["--auth=made-up"]);
  const servers = nats.url;
  // Many times, because the server's reset races with the client's close, and must not be thrown.
  for (let round = 0; round < 100; round++) {
    await assert.rejects(natsQueue({ servers }), /on NATS at nats:.*Authorization Violation/);
  }
  await assert.rejects(natsQueue({ servers, connection: { token: "made-up" } }), /not enabled/);
});

peerTest("of 10,000 jobs none is lost, though workers and hosts are killed", NATS, async () => {
  await using nats = await startNats();
  await using queue = await natsQueue({ servers: nats.url });
  const numbers = Array.from({ length: 10_000 }, (_, n) => n);
  for (let n = 0; n < numbers.length; n += 200) {
    await Promise.all(numbers.slice(n, n + 200).map((n) => queue.push("Ledger.Record", n)));
  }
  await using stack = new AsyncDisposableStack();
  const ledger = stack.adopt(await Deno.makeTempFile(), (path) => Deno.remove(path));
  const seen = { done: 0, retry: 0 } as Record<string, number>;

  /** Runs a host until `enough` says so, and kills it outright. */
  async function runHost(enough: () => boolean | Promise<boolean>) {
    const host = new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--no-check", file("host.ts"), nats.url],
      env: { LEDGER: ledger },
      stdin: "null",
      stdout: "piped",
    }).spawn();
    let [partial, killed] = ["", false];
    for await (const chunk of host.stdout.pipeThrough(new TextDecoderStream())) {
      const lines = (partial + chunk).split("\n");
      partial = lines.pop()!;
      for (const line of lines) seen[line]++;
      if (!killed && (killed = await enough())) host.kill("SIGKILL");
    }
    assert.equal((await host.status).signal, "SIGKILL");
  }

  for (const done of [2000, 4000, 6000]) {
    await runHost(() => seen.done >= done);
    assert.ok((await queue.counts()).jobs > 0);
  }
  await runHost(async () => (await queue.counts()).jobs === 0);

  const recorded = new Set((await Deno.readTextFile(ledger)).trim().split("\n").map(Number));
  assert.deepEqual(numbers.filter((n) => !recorded.has(n)), []);
  assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  assert.ok(seen.retry >= 5, `only ${seen.retry} jobs met a dying worker`);
});

peerTest("a PHP worker gets RoadRunner's job context, and its reply decides", ["php"], async () => {
  await using queue = memoryQueue({ name: "mail" });
  await using pool = await Pool.start({ command: ["php", file("consumer.php")], numWorkers: 1 });
  const events = inbox();
  await using _front = consume(queue, pool, { maxAttempts: 2, retryDelay: 1, onEvent: events.put });
  const bytes = (body: string) => new TextEncoder().encode(body);
  const cases = {
    "any text": "done",
    '{"type":0,"data":[]}': "done",
    '{"type":2,"data":[]}': "done",
    '{"type":1,"data":{"message":"no","requeue":false,"delay_seconds":0}}': "dead",
    '{"type":1,"data":{"message":"no","requeue":true,"delay_seconds":0}}': "retry dead",
    '{"type":3,"data":{"message":"no","requeue":false,"delay_seconds":0}}': "dead",
    '{"type":4,"data":{"message":"no","delay_seconds":0}}': "retry dead",
    "fail": "retry dead",
  };
  for (const [body, outcomes] of Object.entries(cases)) {
    await queue.push("job", bytes(body));
    for (const type of outcomes.split(" ")) assert.equal((await events.next()).type, type, body);
  }
  const id = await queue.push("App\\Send", bytes("context"), { headers: { tenant: "a" } });
  assert.deepEqual(JSON.parse((await events.next()).reason), {
    id,
    job: "App\\Send",
    driver: "memory",
    pipeline: "mail",
    queue: "mail",
    headers: { tenant: ["a"] },
    attempt: 1,
  });
});
