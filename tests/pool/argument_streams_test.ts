import { AsyncLocalStorage } from "node:async_hooks";
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { Pool } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";

const SOURCE = `export default {
  Hang: (_, { signal }) => new Promise((end) => signal.addEventListener("abort", () => end())),
  Ignore() {},
  Collect: (items) => Array.fromAsync(items),
};`;
const modules = [`data:text/javascript,${encodeURIComponent(SOURCE)}`];

const STREAMS = {
  web: (release) => new ReadableStream({ cancel: release }),
  node: (release) => new Readable({ read() {} }).on("close", release),
  failing: (release) => createReadStream("/no/such/file").on("close", release),
  iterator: (release) => ({
    [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}), return: release }),
  }),
};

Deno.test("a pool's argument streams", async (t) => {
  await using pool = await Pool.start({ modules, numWorkers: 1, maxQueueSize: 1 });
  const isReleased = (name, path) =>
    t.step(`are released ${name}`, async () => {
      for (const make of Object.values(STREAMS)) {
        const { promise, resolve } = Promise.withResolvers();
        await Promise.all([promise, path(make(() => resolve())).catch(() => {})]);
      }
    });

  await t.step("are read in their callers' async contexts", async () => {
    const user = new AsyncLocalStorage();
    async function* seen() {
      yield user.getStore() ?? "nobody";
      user.enterWith("leaked");
    }
    const collect = () => pool.call("Collect", seen());
    const results = await Promise.all([user.run("ada", collect), collect()]);
    assert.deepEqual(results, [["ada"], ["nobody"]]);
  });

  await isReleased("if the handler ignores them", (stream) => pool.call("Ignore", stream));
  await isReleased("if the method is unknown", (stream) => pool.call("Unknown", stream));
  await isReleased(
    "if the signal has fired",
    (stream) => pool.call("Ignore", stream, { signal: AbortSignal.abort() }),
  );
  const busy = new AbortController();
  const hang = () => pool.call("Hang", undefined, { signal: busy.signal }).catch(() => {});
  const hanging = [hang()];
  await isReleased(
    "after a wait in vain",
    (stream) => pool.call("Ignore", stream, { timeout: 20 }),
  );
  hanging.push(hang());
  await isReleased("if the queue is full", (stream) => pool.call("Ignore", stream));
  busy.abort();
  await Promise.all([...hanging, pool.close()]);
  await isReleased("if the pool is closed", (stream) => pool.call("Ignore", stream));
});
