import { AsyncLocalStorage } from "node:async_hooks";
import { consume, memoryQueue } from "../../../addons/queue/mod.ts";
import type { Pool } from "../../../pool/mod.ts";
import { assert } from "../../support/assert.ts";
import { inbox } from "./front_suite.ts";

/** Stands in this process for a pool of RoadRunner workers that reply with the job's body. */
function echoPool(onJob = () => {}) {
  const exec = ({ body }: { body: Uint8Array }) => (onJob(), Promise.resolve({ body }));
  return { protocol: "goridge3", whenFree: () => Promise.resolve(8), exec } as unknown as Pool;
}

Deno.test("a reply that is over the decoding budget keeps its job as a dead letter", async () => {
  await using queue = memoryQueue();
  const events = inbox();
  await using _front = consume(queue, echoPool(), { maxDecodedBytes: 50_000, onEvent: events.put });
  const costly = Array(5000).fill({});
  await queue.push("a", { type: 1, data: { costly } });
  assert.match((await events.next()).reason, /worker's reply: .*maxDecodedBytes/);
  await queue.push("a", costly);
  assert.equal((await events.next()).type, "done");
  assert.deepEqual(await queue.counts(), { jobs: 0, dead: 1 });
});

Deno.test("no job starts in the async context of another", async () => {
  await using queue = memoryQueue();
  const storage = new AsyncLocalStorage();
  const seen: unknown[] = [];
  const events = inbox();
  const pool = echoPool(() => {
    seen.push(storage.getStore());
    storage.enterWith("job");
  });
  for (let i = 0; i < 3; i++) await queue.push("a");
  await using _front = storage.run("front", () => consume(queue, pool, { onEvent: events.put }));
  for (let i = 0; i < 3; i++) await events.next();
  assert.deepEqual(seen, ["front", "front", "front"]);
});
