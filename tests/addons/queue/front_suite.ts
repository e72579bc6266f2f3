import { EventEmitter, on } from "node:events";
import { consume, type ConsumeOptions, type Queue } from "../../../addons/queue/mod.ts";
import { Server } from "../../../mod.ts";
import { Pool, type PoolOptions } from "../../../pool/mod.ts";
import { assert } from "../../support/assert.ts";
import { type OpenQueue, takeOne, text } from "./queue_suite.ts";

/** Keeps what is put in until the test asks for it. */
export function inbox() {
  const emitter = new EventEmitter();
  const items = on(emitter, "item");
  return {
    put: (item: unknown) => void emitter.emit("item", item),
    next: async () => (await items.next()).value[0],
  };
}

/** A pool of real workers. A `Jobs.Ask` job shows up in `asks`, and runs until told. */
export async function startWorkers(more?: PoolOptions) {
  await using stack = new AsyncDisposableStack();
  const asks = inbox();
  const server = stack.adopt(new Server(), (server) => server.close({ grace: 0 }));
  server.register({ ask: (ask: object) => new Promise((finish) => asks.put({ ...ask, finish })) });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  const modules = [new URL("jobs.ts", import.meta.url)];
  const pool = await Pool.start({
    modules,
    numWorkers: 1,
    env: { TEST_ADDRESS: address },
    ...more,
  });
  stack.defer(() => pool.close({ grace: 0 }));
  return Object.assign(stack.move(), { asks, pool });
}

type Workers = Awaited<ReturnType<typeof startWorkers>>;

/** A front from `queue` to `workers`, which outlive it. */
export function startFront(queue: Queue, { asks, pool }: Workers, options?: ConsumeOptions) {
  const events = inbox();
  const front = consume(queue, pool, { retryDelay: 1, onEvent: events.put, ...options });
  const outcome = async () => {
    const { type, job, reason } = await events.next();
    return job === undefined ? `${type}: ${reason}` : `${type} ${job.attempt}`;
  };
  return {
    asks,
    events,
    outcome,
    pool,
    front,
    [Symbol.asyncDispose]: () => front.close({ grace: 0 }),
  };
}

/** The checks share one worker, in this order, since each process is slow to start. */
export const frontSuite: Record<string, (open: OpenQueue, workers: Workers) => Promise<void>> = {
  async "a job is acknowledged only after its method has succeeded"(open, workers) {
    await using queue = await open();
    await using run = startFront(queue, workers);
    const id = await queue.push("Jobs.Ask", { to: "é" }, { headers: { tenant: "a" } });
    const { argument, metadata, finish } = await run.asks.next();
    assert.deepEqual(argument, { to: "é" });
    assert.deepEqual(metadata, { tenant: "a", "ferry-job-id": id, "ferry-attempt": "1" });
    assert.deepEqual(await queue.counts(), { jobs: 1, dead: 0 });
    finish();
    assert.equal(await run.outcome(), "done 1");
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  },

  async "failures are retried up to the limit, and hopeless jobs not at all"(open, workers) {
    await using queue = await open();
    await using run = startFront(queue, workers, { maxAttempts: 3 });
    const thrice = ["retry 1", "retry 2", "dead 3"];
    const cases: [string, unknown, string[], RegExp?][] = [
      ["Jobs.Crash", 2, ["retry 1", "retry 2", "done 3"]],
      ["Jobs.Fail", [1], thrice, /out of paper/],
      ["Jobs.FailLate", 1, thrice, /failed after an item/],
      ["Jobs.Missing", 1, thrice, /Jobs.Missing/],
      ["Jobs.Refuse", 1, ["dead 1"], /no such customer/],
      ["Jobs.Fail", Uint8Array.of(123), ["dead 1"], /json/i],
    ];
    for (const [name, body, outcomes, reason] of cases) {
      await queue.push(name, body);
      for (const outcome of outcomes) assert.equal(await run.outcome(), outcome, name);
      const letters = await Array.fromAsync(queue.deadLetters());
      assert.equal(letters.length, reason ? 1 : 0);
      if (reason === undefined) continue;
      assert.match(letters[0].reason, reason);
      assert.equal(text(letters[0].body), body instanceof Uint8Array ? "{" : JSON.stringify(body));
      await letters[0].remove();
    }
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  },

  async "a job whose hosts keep dying is given up on without another run"(open, workers) {
    await using queue = await open();
    await queue.push("Jobs.Crash", 0);
    for (let i = 0; i < 2; i++) await (await takeOne(queue)).retry(0);
    const { completed } = workers.pool.stats();
    await using run = startFront(queue, workers, { maxAttempts: 1 });
    assert.equal(await run.outcome(), "dead 3");
    assert.equal(run.pool.stats().completed, completed);
  },

  async "a job over the memory budget is kept whole, and runs under a larger one"(open, workers) {
    await using queue = await open();
    const body = Array.from({ length: 20_000 }, () => ({}));
    await queue.push("Jobs.Ask", body);
    {
      await using run = startFront(queue, workers, { maxDecodedBytes: 100_000 });
      assert.equal(await run.outcome(), "dead 1");
    }
    const [letter] = await Array.fromAsync(queue.deadLetters());
    assert.match(letter.reason, /limit of 100000 bytes \(maxDecodedBytes\)/);
    await queue.push(letter.name, letter.body);
    await using run = startFront(queue, workers);
    const { argument, finish } = await run.asks.next();
    assert.deepEqual(argument, body);
    finish();
    assert.equal(await run.outcome(), "done 1");
  },

  async "a front that has stopped says so"(open, workers) {
    await using queue = await open();
    await using run = startFront(queue, workers);
    assert.equal(run.front.problem(), undefined);
    await queue.close();
    assert.match(await run.outcome(), /^error: Queue \w+ is closed/);
    assert.match(run.front.problem()!, /^The front has stopped: Queue \w+ is closed/);
  },

  async "the front takes no more than the pool can run, and follows its size"(open) {
    await using queue = await open();
    for (let n = 1; n <= 5; n++) await queue.push("Jobs.Ask", n);
    await using workers = await startWorkers({ callsPerWorker: 2 });
    await using run = startFront(queue, workers);
    await run.asks.next();
    await run.asks.next();
    assert.equal(run.pool.stats().queued, 0);
    const third = await takeOne(queue);
    assert.deepEqual([text(third.body), third.attempt], ["3", 1]);
    await run.pool.resize(2);
    const later = [await run.asks.next(), await run.asks.next()];
    assert.deepEqual(later.map((ask) => ask.argument).sort(), [4, 5]);
  },

  async "closing lets the running job finish, and takes no other"(open, workers) {
    await using queue = await open();
    await queue.push("Jobs.Ask", 1);
    await queue.push("Jobs.Ask", 2);
    await using run = startFront(queue, workers);
    const { finish } = await run.asks.next();
    const closed = run.front.close();
    finish();
    await closed;
    assert.deepEqual(await queue.counts(), { jobs: 1, dead: 0 });
    const left = await takeOne(queue);
    assert.deepEqual([text(left.body), left.attempt], ["2", 1]);
  },

  async "a job that outlasts the grace time is given back, even on its last attempt"(
    open,
    workers,
  ) {
    await using queue = await open();
    const id = await queue.push("Jobs.Ask", 1);
    await using run = startFront(queue, workers, { maxAttempts: 1 });
    const { finish } = await run.asks.next();
    await run.front.close({ grace: 10 });
    assert.equal(await run.outcome(), "retry 1");
    assert.equal((await takeOne(queue)).id, id);
    finish();
  },
};
