// What every queue must do, by itself and in front of a pool.
import type { Delivery, FullQueue, Queue } from "../../../addons/queue/mod.ts";
import { assert } from "../../support/assert.ts";

export type OpenQueue = (
  options?: { maxJobs?: number; prefetch?: number },
) => FullQueue | Promise<FullQueue>;

export const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

export async function takeOne(queue: Queue, askFor = 1): Promise<Delivery> {
  while (true) for await (const job of queue.take(askFor, new AbortController().signal)) return job;
}

export const queueSuite: Record<string, (open: OpenQueue) => Promise<void>> = {
  async "jobs come out in order, as they went in"(open) {
    await using queue = await open();
    const headers = { "Trace-Id": "é: 語", empty: "" };
    const bytes = Uint8Array.of(0, 255, 13, 10);
    const ids = [
      await queue.push("Mail.Send é", { to: "a", n: 2n ** 60n }, { headers }),
      await queue.push("raw", bytes),
      await queue.push("nothing"),
    ];
    bytes.fill(7);
    const jobs = await Array.fromAsync(queue.take(3, new AbortController().signal));
    assert.deepEqual(jobs.map(({ id, attempt }) => [id, attempt]), ids.map((id) => [id, 1]));
    assert.deepEqual([jobs[0].name, jobs[0].headers], ["Mail.Send é", headers]);
    assert.equal(text(jobs[0].body), '{"to":"a","n":1152921504606846976}');
    assert.deepEqual([[...jobs[1].body], [...jobs[2].body]], [[0, 255, 13, 10], []]);
    assert.deepEqual(await queue.counts(), { jobs: 3, dead: 0 });
    for (const job of jobs) await job.acknowledge();
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
  },

  async "no more is taken than was asked for"(open) {
    await using queue = await open();
    for (const name of "abc") await queue.push(name);
    const jobs = await Array.fromAsync(queue.take(2, new AbortController().signal));
    assert.deepEqual(jobs.map((job) => job.name), ["a", "b"]);
    const last = await takeOne(queue);
    assert.deepEqual([last.name, last.attempt], ["c", 1]);
  },

  async "jobs that were asked for and never read stay in the queue"(open) {
    await using queue = await open();
    for (const name of "abc") await queue.push(name);
    const jobs = [await takeOne(queue, 3), await takeOne(queue), await takeOne(queue)];
    assert.deepEqual(jobs.map((job) => job.name).sort(), ["a", "b", "c"]);
  },

  async "a waiting take gets a later job, and ends on abort"(open) {
    await using queue = await open();
    const stop = new AbortController();
    const jobs = queue.take(2, stop.signal)[Symbol.asyncIterator]();
    const first = jobs.next();
    await queue.push("late");
    assert.equal((await first).value.name, "late");
    const second = jobs.next();
    stop.abort();
    assert.equal((await second).done, true);
  },

  async "a job given back waits out its delay, and holds up no other"(open) {
    await using queue = await open();
    await queue.push("distant");
    const id = await queue.push("soon");
    await (await takeOne(queue)).retry(600_000);
    const job = await takeOne(queue);
    await job.retry(20);
    await job.acknowledge(); // Too late: the first outcome stands.
    const again = await takeOne(queue);
    assert.deepEqual([again.id, again.attempt], [id, 2]);
  },

  async "a dead letter keeps the job and the reason until it is removed"(open) {
    await using queue = await open();
    const id = await queue.push("bad", [1], { headers: { a: "b" } });
    await queue.push("worse");
    await (await takeOne(queue)).deadLetter(" line 1\r\nline 2 ");
    await (await takeOne(queue)).deadLetter("x".repeat(501));
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 2 });
    const [{ remove, body, ...letter }, long] = await Array.fromAsync(queue.deadLetters());
    const reason = " line 1\r\nline 2 ";
    assert.deepEqual(letter, { id, name: "bad", headers: { a: "b" }, attempts: 1, reason });
    assert.equal(text(body), "[1]");
    assert.equal(long.reason.length, 500);
    await remove();
    await remove();
    assert.deepEqual((await Array.fromAsync(queue.deadLetters())).map((l) => l.name), ["worse"]);
  },

  async "a full queue refuses the new job and keeps the old"(open) {
    await using queue = await open({ maxJobs: 2 });
    await queue.push("a");
    await queue.push("b");
    await assert.rejects(queue.push("c"), { code: "resource_exhausted" });
    const job = await takeOne(queue);
    assert.equal(job.name, "a");
    await job.acknowledge();
    assert.deepEqual(await queue.counts(), { jobs: 1, dead: 0 });
    await queue.push("c");
  },

  async "what would not come out as it went in is refused"(open) {
    await using queue = await open();
    const cyclic: unknown[] = [];
    cyclic.push(cyclic);
    const refused = { code: "invalid_argument" };
    for (const name of ["", " a", "a\r\nb"]) await assert.rejects(queue.push(name), refused);
    for (const header of [["a b", "c"], ["Nats-Rollup", "all"], ["a", "b\nc: d"], ["a", "b "]]) {
      await assert.rejects(queue.push("a", 1, { headers: Object.fromEntries([header]) }), refused);
    }
    await assert.rejects(queue.push("a", cyclic), refused);
    await assert.rejects(queue.push("n".repeat(4097)), /4097 bytes, over the limit of 4096/);
    await queue.push("n".repeat(4096));
    assert.deepEqual(await queue.counts(), { jobs: 1, dead: 0 });
  },

  async "the lowest priority number goes first, and equals go in order"(open) {
    await using queue = await open({ prefetch: 10 });
    const priorities = { a: 11, b: undefined, c: -1, d: 10, e: 0, f: 2 ** 40 };
    await queue.pushAll(Object.entries(priorities).map(([name, priority]) => ({ name, priority })));
    const jobs = await Array.fromAsync(queue.take(6, new AbortController().signal));
    assert.equal(jobs.map((job) => job.name).join(""), "cebdaf");
    assert.deepEqual(jobs.map((job) => job.priority), [-1, 0, 10, 10, 11, 2 ** 40]);
  },

  async "a delayed job comes when it is due, as a first attempt, and holds up no other"(open) {
    await using queue = await open();
    const start = Date.now();
    await queue.push("distant", 1, { delay: 2 ** 32 });
    await queue.push("soon", 1, { delay: 60 });
    await queue.push("now");
    const jobs = [await takeOne(queue), await takeOne(queue)];
    assert.ok(Date.now() - start >= 59);
    assert.deepEqual(jobs.map((job) => `${job.name} ${job.attempt}`).sort(), ["now 1", "soon 1"]);
    await jobs.find((job) => job.name === "soon")!.retry(0);
    assert.equal((await takeOne(queue)).attempt, 2);
    await queue.push("unread");
    assert.deepEqual(await queue.stats(), { waiting: 1, delayed: 1, taken: 2, dead: 0 });
  },

  async "a batch goes in in order, and not at all if one of its jobs is bad"(open) {
    await using queue = await open();
    for (const bad of [{ priority: 1.5 }, { delay: -1 }, { delay: NaN }, { delay: Infinity }]) {
      const refusal = { code: "invalid_argument", message: new RegExp(Object.keys(bad)[0]) };
      await assert.rejects(queue.pushAll([{ name: "a" }, { name: "b", ...bad }]), refusal);
    }
    assert.deepEqual(await queue.pushAll([]), []);
    const ids = await queue.pushAll([{ name: "c", body: 1 }, { name: "d", body: 2 }]);
    const jobs = [await takeOne(queue), await takeOne(queue)];
    assert.deepEqual(jobs.map((job) => [job.id, text(job.body)]), [[ids[0], "1"], [ids[1], "2"]]);
  },

  async "a destroyed queue is closed, and opens empty"(open) {
    const queue = await open();
    await queue.pushAll([{ name: "dead" }, { name: "waiting" }, { name: "late", delay: 60_000 }]);
    await (await takeOne(queue)).deadLetter("no");
    await queue.destroy();
    await assert.rejects(queue.push("a"), /is closed/);
    await using again = await open();
    assert.deepEqual(await again.counts(), { jobs: 0, dead: 0 });
  },

  async "a closed queue says so"(open) {
    const queue = await open();
    const waiting = assert.rejects(takeOne(queue), /is closed/);
    await queue.close();
    await queue.close();
    await waiting;
    await assert.rejects(queue.push("a"), { code: "failed_precondition", message: /is closed/ });
  },
};
