import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { t } from "../../codec/mod.ts";
import { dial, method } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { aborted, connect, failsWith, serve } from "../support/rpc.ts";

/** Each makes a stream that never ends, and calls `released` when it is let go. */
const KINDS = {
  web: (released) => new ReadableStream({ start: (c) => c.enqueue(1), cancel: released }),
  node(released) {
    const stream = new Readable({ objectMode: true, read() {} }).on("close", released);
    stream.push(1);
    return stream;
  },
  iterator: (released) => ({
    first: true,
    next() {
      const wasFirst = this.first;
      this.first = false;
      return wasFirst ? Promise.resolve({ value: 1 }) : new Promise(() => {});
    },
    return: () => Promise.resolve({ done: true, value: released() }),
    [Symbol.asyncIterator]() {
      return this;
    },
  }),
};

const late = (make) => async (_, { signal }) => (await aborted(signal), make());
const times = { timeout: 20 };

/** Each drops a handler's stream in another way. */
const RESULT_PATHS = {
  async "the caller has timed out"(make) {
    await using rpc = await connect({ S: { Get: late(make) } });
    await failsWith(rpc.client.call("S.Get", 0, times), "deadline_exceeded");
  },
  async "the dialect has no streams"(make) {
    await using rpc = await connect({ S: { Get: make } }, {}, { protocol: "jsonrpc2" });
    await failsWith(rpc.client.call("S.Get"), "unimplemented");
  },
  async "the call is one-way"(make) {
    await using rpc = await connect({ S: { Get: make } });
    await rpc.client.notify("S.Get");
  },
  async "the reader leaves while a read is pending"(make) {
    await using rpc = await connect({ S: { Get: make } });
    for await (const _ of rpc.client.call("S.Get")) break;
  },
  async "an item fails its schema"(make) {
    await using rpc = await connect({ S: { Get: method({ output: t.string }, make) } });
    await failsWith(Array.fromAsync(rpc.client.call("S.Get")), "internal");
  },
  async "an interceptor throws it away"(make) {
    await using rpc = await connect({ S: { Get: make } });
    rpc.server.use(async (_, next) => (await next(), "other"));
    assert.equal(await rpc.client.call("S.Get"), "other");
  },
  async "an interceptor has answered already"(make) {
    const answered = Promise.withResolvers();
    await using rpc = await connect({ S: { Get: () => answered.promise.then(make) } });
    rpc.server.use((_, next) => (next(), "early"));
    answered.resolve(await rpc.client.call("S.Get"));
  },
  async "it lies inside a result that is not sent"(make) {
    await using rpc = await connect({ S: { Get: () => ({ bad: Symbol(), files: [make()] }) } });
    await failsWith(rpc.client.call("S.Get"), "internal");
  },
};

const ARGUMENT_PATHS = {
  async "the dialect has no streams"(make) {
    await using rpc = await connect({}, {}, { protocol: "jsonrpc2" });
    await failsWith(rpc.client.call("S.Put", make()), "unimplemented");
  },
  async "the client is closed"(make) {
    await using rpc = await connect({});
    await rpc.client.close();
    await failsWith(rpc.client.call("S.Put", make()), "unavailable");
  },
  async "an interceptor refuses the call"(make) {
    await using rpc = await connect({});
    rpc.client.use(() => Promise.reject(new Error("no")));
    await assert.rejects(rpc.client.call("S.Put", make()), /no/);
  },
  async "the handler does not read it"(make) {
    await using rpc = await connect({ S: { Put: () => "done" } });
    assert.equal(await rpc.client.call("S.Put", make()), "done");
  },
};

for (const [side, paths] of Object.entries({ result: RESULT_PATHS, argument: ARGUMENT_PATHS })) {
  for (const [when, run] of Object.entries(paths)) {
    Deno.test(`a streamed ${side} is released when ${when}`, async () => {
      for (const make of Object.values(KINDS)) {
        const { promise, resolve } = Promise.withResolvers();
        await run(() => make(() => resolve("released")));
        assert.equal(await promise, "released");
      }
    });
  }
}

Deno.test("a file that cannot be opened fails only its own call", async () => {
  const closed = [];
  const Get = () => {
    const stream = createReadStream("/no/such/file");
    closed.push(new Promise((resolve) => stream.on("close", resolve)));
    return stream;
  };
  await using served = await serve({ S: { Get, Late: late(Get), Ping: () => 1 } });
  await using client = await dial(served.address);
  await using jsonrpc = await dial(served.address, { protocol: "jsonrpc2" });
  await failsWith(client.call("S.Late", 0, times), "deadline_exceeded");
  await failsWith(jsonrpc.call("S.Get"), "unimplemented");
  served.server.use(async (_, next) => {
    const result = await next();
    await Promise.all(closed);
    return result;
  });
  await failsWith(Array.fromAsync(client.call("S.Get")), "unknown", /ENOENT/);
  assert.equal(await client.call("S.Ping"), 1);
});
