import { consume, memoryQueue, type Queue } from "../../../addons/queue/mod.ts";
import { assert } from "../../support/assert.ts";
import { frontSuite, startFront, startWorkers } from "./front_suite.ts";
import { queueSuite, takeOne } from "./queue_suite.ts";

for (const [name, check] of Object.entries(queueSuite)) {
  Deno.test(`in memory, ${name}`, () => check(memoryQueue));
}

Deno.test("the memory queue says that it is not durable, and bounds its bytes", async () => {
  await using queue = memoryQueue({ maxBytes: 10 });
  assert.equal(queue.durable, false);
  await assert.rejects(queue.push("a", new Uint8Array(11)), { code: "resource_exhausted" });
  await queue.push("a", new Uint8Array(10));
  await (await takeOne(queue)).deadLetter("kept");
  await assert.rejects(queue.push("a", 1), /full: .*\(1 dead\) and 10 of 10 bytes/);
  for await (const letter of queue.deadLetters()) await letter.remove();
  await queue.push("a", new Uint8Array(10));
});

Deno.test("a front on a queue in memory", async (t) => {
  await using workers = await startWorkers({ maxQueueSize: 1 });

  await t.step("the wait before a retry doubles up to its limit", async () => {
    await using queue = memoryQueue();
    const delays: number[] = [];
    const take = queue.take.bind(queue);
    const watched: Queue = Object.assign(queue, {
      async *take(max: number, signal: AbortSignal) {
        for await (const job of take(max, signal)) {
          yield { ...job, retry: (delay: number) => (delays.push(delay), job.retry(0)) };
        }
      },
    });
    const options = { maxAttempts: 6, retryDelay: 1000, maxRetryDelay: 5000 };
    await using run = startFront(watched, workers, options);
    await queue.push("Jobs.Fail");
    while (await run.outcome() !== "dead 6");
    assert.equal(delays.length, 5);
    [1000, 2000, 4000, 5000, 5000].forEach((most, i) => {
      assert.ok(delays[i] > most / 2 && delays[i] <= most, `${delays}`);
    });
  });

  await t.step(
    "a job that finds the pool filled by others waits, and loses no attempt",
    async () => {
      await using queue = memoryQueue();
      await using run = startFront(queue, workers, { maxAttempts: 1 });
      const others = [run.pool.call("Jobs.Ask", 1), run.pool.call("Jobs.Crash", 0)];
      await queue.push("Jobs.Crash", 0);
      const { finish } = await run.asks.next();
      assert.equal(run.pool.stats().refused, 1);
      finish();
      await Promise.all(others);
      assert.equal(await run.outcome(), "done 1");
    },
  );

  for (const [name, check] of Object.entries(frontSuite)) {
    await t.step(name, () => check(memoryQueue, workers));
  }

  await t.step("a job taken for a pool that has closed goes back", async () => {
    await using queue = memoryQueue();
    await workers.pool.whenFree();
    await using run = startFront(queue, workers, { maxAttempts: 1 });
    await run.pool.close();
    await queue.push("Jobs.Crash", 0);
    const outcomes = [await run.outcome(), await run.outcome()].sort();
    assert.match(outcomes.join(), /^error: .*closed.*,retry 1$/);
    assert.match(run.front.problem()!, /^The front has stopped: .*closed/);
    assert.deepEqual(await queue.counts(), { jobs: 1, dead: 0 });
  });
});

Deno.test("queue options that make no sense are refused", () => {
  assert.throws(() => memoryQueue({ name: "a.b" }), /name is 1 to 64/);
  assert.throws(() => memoryQueue({ name: "n".repeat(65) }), /name is 1 to 64/);
  assert.throws(() => memoryQueue({ maxJobs: 0 }), /maxJobs must be a whole number above 0/);
  const queue = memoryQueue({ name: "n".repeat(64) });
  assert.throws(() => consume(queue, undefined!, { maxAttempts: 1.5 }), /maxAttempts/);
  assert.throws(() => consume(queue, undefined!, { maxDecodedBytes: 0 }), /maxDecodedBytes/);
  assert.throws(() => consume(queue, undefined!, { retryDelay: -1 }), /retryDelay/);
});

Deno.test("many priorities come out sorted, and stably", async () => {
  await using queue = memoryQueue();
  const jobs = Array.from({ length: 500 }, (_, i) => ({ name: `${i}`, priority: i * 7919 % 23 }));
  await queue.pushAll(jobs);
  const taken = await Array.fromAsync(queue.take(500, new AbortController().signal));
  const sorted = jobs.toSorted((a, b) => a.priority - b.priority);
  assert.deepEqual(taken.map((job) => job.name), sorted.map((job) => job.name));
});
