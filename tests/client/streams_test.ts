import { z } from "../packages/zod.ts";
import { t } from "../../codec/mod.ts";
import { dial, method, RpcError } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { callFrame, frame, KIND, RawPeer, rawServer } from "../support/raw_peer.ts";
import { connect, failsWith, serve } from "../support/rpc.ts";

async function* count(limit) {
  for (let i = 0; i < limit; i++) yield i;
}

/** A producer with no end, that shows how far it got and when it was closed. */
function endless(item = 0) {
  const closed = Promise.withResolvers();
  const source = {
    made: 0,
    closed: closed.promise,
    async *items() {
      try {
        for (;; source.made++) yield item;
      } finally {
        closed.resolve();
      }
    },
  };
  return source;
}

const S = {
  Count: count,
  Echo: (value) => value,
  Sum: async (items) => (await Array.fromAsync(items)).reduce((a, b) => a + b, 0),
  async *Double(items) {
    for await (const item of items) yield 2 * item;
  },
};

Deno.test("a stream is the result, the argument, or both", async () => {
  await using rpc = await connect({ S });
  const s = rpc.client.service("S");
  const numbers = await Array.fromAsync(count(20_000));
  assert.deepEqual(await Array.fromAsync(s.Count(20_000)), numbers);
  assert.deepEqual(await Array.fromAsync(await s.Count(0)), []);
  assert.equal(await s.Sum(count(20_000)), 199_990_000);
  assert.deepEqual(await Array.fromAsync(s.Double(count(20_000))), numbers.map((n) => 2 * n));
  const odd = [undefined, null, "", new Uint8Array(1_000_000)];
  assert.deepEqual(await Array.fromAsync(s.Echo(ReadableStream.from(odd))), odd);
});

Deno.test("leaving a stream early runs the producer's finally, in either direction", async () => {
  const [down, up] = [endless(), endless(7)];
  async function First(items) {
    for await (const item of items) return item;
  }
  await using rpc = await connect({ S: { Down: down.items, First } });
  for await (const _ of rpc.client.call("S.Down")) break;
  await down.closed;
  assert.equal(await rpc.client.call("S.First", up.items()), 7);
  await up.closed;
});

for (const [size, most] of [[0, 3000], [100_000, 6]]) {
  Deno.test(`a stalled consumer stops a producer of ${size}-byte items, and other calls go on`, async () => {
    const [down, up] = [endless(new Uint8Array(size)), endless(new Uint8Array(size))];
    await using rpc = await connect({
      S: { ...S, Down: down.items, Ignore: () => new Promise(() => {}) },
    });
    const items = (await rpc.client.call("S.Down"))[Symbol.asyncIterator]();
    const upload = failsWith(rpc.client.call("S.Ignore", up.items()), "cancelled");
    for (let i = 0; i < 200; i++) assert.equal(await rpc.client.call("S.Echo", i), i);
    for (const { made } of [down, up]) assert.ok(made > 0 && made < most, `${made} were made`);
    for (let i = 0; i < 2 * most; i++) assert.equal((await items.next()).done, false);
    await Promise.all([rpc.client.close(), upload, down.closed, up.closed]);
  });
}

Deno.test("a producer's error comes after its items", async () => {
  async function* Fail() {
    yield* count(2);
    throw new RpcError("data_loss", "disk");
  }
  async function* Unsendable() {
    yield () => {};
  }
  await using rpc = await connect({ S: { ...S, Fail, Unsendable } });
  const seen = [];
  await failsWith(Array.fromAsync(rpc.client.call("S.Fail"), (n) => seen.push(n)), "data_loss");
  assert.deepEqual(seen, [0, 1]);
  await failsWith(Array.fromAsync(rpc.client.call("S.Unsendable")), "internal", /item/);
  await failsWith(rpc.client.call("S.Sum", Fail()), "data_loss");
  await failsWith(rpc.client.call("S.Sum", Unsendable()), "invalid_argument", /item/);
});

Deno.test("a deadline or an abort ends a stream with an error", async () => {
  const [timed, stopped] = [endless(), endless()];
  await using rpc = await connect({ S: { Timed: timed.items, Stopped: stopped.items } });
  const drain = async (items, each = () => {}) => {
    for await (const _ of items) each();
  };
  await failsWith(drain(rpc.client.call("S.Timed", 0, { timeout: 200 })), "deadline_exceeded");
  const controller = new AbortController();
  const items = rpc.client.call("S.Stopped", 0, { signal: controller.signal });
  await failsWith(drain(items, () => controller.abort()), "cancelled");
  await Promise.all([timed.closed, stopped.closed]);
});

Deno.test("a lost connection ends a result stream with an error, never normally", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([dial(server.address), server.accept()]);
  const seen = [];
  const items = client.call("S.M", 0, { idempotent: true });
  const reading = failsWith(Array.fromAsync(items, (n) => seen.push(n)), "unavailable");
  const { id } = await peer.frame();
  await peer.send(frame(KIND.open, 0, id), frame(KIND.item, 0, id, Uint8Array.of(5)));
  peer.socket.close();
  await reading;
  assert.deepEqual(seen, [5]);
  await client.close();
});

const streamCall = (id, name) => callFrame(id, name, new Uint8Array(0), 0x10);

Deno.test("a lost connection ends an argument stream with an error, never normally", async () => {
  await using served = await serve({ S });
  using peer = await RawPeer.open(served.address);
  await peer.send(streamCall(1, "S.Sum"), frame(KIND.item, 1, 1, Uint8Array.of(5)));
  await peer.socket.closeWrite();
  assert.deepEqual((await peer.frames()).map(({ kind, code }) => [kind, code]), [[KIND.error, 14]]);
});

Deno.test("a client that half-closes gets a whole stream, though it can send no credit", async () => {
  await using served = await serve({ S });
  using peer = await RawPeer.open(served.address);
  await peer.send(callFrame(1, "S.Count", 10_000));
  await peer.socket.closeWrite();
  assert.equal((await peer.frames()).filter(({ kind }) => kind === KIND.item).length, 10_000);
});

Deno.test("items sent without credit close the connection", async () => {
  await using served = await serve({ S: { Ignore: () => new Promise(() => {}) } });
  using peer = await RawPeer.open(served.address);
  await peer.send(streamCall(1, "S.Ignore"), ...Array(3000).fill(frame(KIND.item, 1, 1)));
  assert.match((await peer.frames())[0].message, /without credit/);
});

Deno.test("schemas and shapes apply to each item, and a stream cannot slip past one", async () => {
  const Sizes = method(
    { input: t.bytes, output: z.number().max(2), stream: true },
    async function* (items) {
      for await (const item of items) yield item.byteLength;
    },
  );
  const One = method({ input: z.string() }, (text) => text);
  await using rpc = await connect({ S: { Sizes, One } }, {}, { format: "json" });
  const sizes = (...items) =>
    Array.fromAsync(rpc.client.call("S.Sizes", ReadableStream.from(items)));
  assert.deepEqual(await sizes(new Uint8Array(1), new Uint8Array(2)), [1, 2]);
  await failsWith(sizes(true), "invalid_argument");
  await failsWith(sizes(new Uint8Array(3)), "internal", /Bad result/);
  await failsWith(
    rpc.client.call("S.Sizes", new Uint8Array(1)),
    "invalid_argument",
    /takes a stream/,
  );
  await failsWith(rpc.client.call("S.One", count(1)), "invalid_argument", /not a stream/);
});

Deno.test("a protocol without streams or metadata says so", async () => {
  await using rpc = await connect({ S }, {}, { protocol: "msgpack-rpc" });
  const cannot = /msgpack-rpc cannot carry/;
  await failsWith(rpc.client.call("S.Count", 1), "unimplemented", cannot);
  await failsWith(rpc.client.call("S.Sum", count(1)), "unimplemented", cannot);
  await failsWith(Array.fromAsync(rpc.client.call("S.Echo", 1)), "unimplemented", cannot);
  await failsWith(rpc.client.call("S.Echo", 1, { metadata: { a: "b" } }), "unimplemented", cannot);
});

Deno.test("an idle web stream is cancelled when its reader leaves, or its call is never sent", async () => {
  const cancels = [];
  function idle() {
    const { promise, resolve } = Promise.withResolvers();
    cancels.push(promise);
    return new ReadableStream({ start: (controller) => controller.enqueue(1), cancel: resolve });
  }
  const First = (items) => items.next().then(({ value }) => value);
  await using rpc = await connect({
    S: { Idle: idle, Checked: method({ output: t.int }, idle), First },
  });
  for await (const _ of rpc.client.call("S.Idle")) break;
  for await (const _ of rpc.client.call("S.Checked")) break;
  assert.equal(await rpc.client.call("S.First", idle()), 1);
  await failsWith(rpc.client.call("S.First", idle(), { signal: AbortSignal.abort() }), "cancelled");
  assert.equal((await Promise.all(cancels)).length, 4);
});
