import { formatNames, msgpack } from "../../codec/mod.ts";
import { dial } from "../../mod.ts";
import { MemoryBudget } from "../../transport/memory_budget.ts";
import { assert } from "../support/assert.ts";
import { callFrame, frame, KIND, RawPeer, uint32, utf8 } from "../support/raw_peer.ts";
import { connect, failsWith, gate, serve } from "../support/rpc.ts";

const MiB = 1024 * 1024;
const S = { Echo: (value) => value, Size: (value) => value.length };
const records = (count) => Array.from({ length: count }, () => ({ a: [1] }));

Deno.test("an argument over the decode budget fails alone, in every format and dialect", async () => {
  await using served = await serve({ S }, { maxDecodedBytes: 100_000 });
  const wires = [
    ...formatNames().flatMap((format) => [{ format }, { protocol: "netrpc", format }]),
    ...["geerpc", "msgpack-rpc", "jsonrpc1", "jsonrpc2", "goridge1", "goridge2", "goridge3"]
      .map((protocol) => ({ protocol })),
  ];
  for (const wire of wires) {
    await using client = await dial(served.address, { ...wire, reconnect: false });
    await failsWith(client.call("S.Size", records(5000)), "resource_exhausted", /maxDecodedBytes/);
    assert.equal(await client.call("S.Size", records(5)), 5, JSON.stringify(wire));
  }
});

Deno.test("results, items and metadata have the budget too", async () => {
  const Count = async (items) => (await Array.fromAsync(items)).length;
  const limit = { maxDecodedBytes: 100_000 };
  await using rpc = await connect({ S: { ...S, Count, Make: records } }, limit, limit);
  await failsWith(rpc.client.call("S.Make", 5000), "resource_exhausted", /maxDecodedBytes/);
  await failsWith(
    rpc.client.call("S.Count", ReadableStream.from([records(5000)])),
    "resource_exhausted",
  );
  const metadata = Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [`k${i}`, ""]));
  await failsWith(rpc.client.call("S.Echo", 1, { metadata }), "resource_exhausted", /metadata/);
  assert.equal(await rpc.client.call("S.Echo", 1, { metadata: { "[{": '"{[\\' } }), 1);
});

Deno.test("metadata that nests is refused before it is parsed", async () => {
  await using served = await serve({ S });
  using peer = await RawPeer.open(served.address);
  const text = utf8('{"a":[{},{}, this is never reached');
  await peer.send(callFrame(1, "S.Echo", Uint8Array.of(...uint32(text.length), ...text), 0x04));
  assert.match((await peer.frame()).message, /not an object of strings/);
});

Deno.test("uploads that together pass the server's budget take turns, and all arrive", async () => {
  await using served = await serve({ S }, { maxBufferedBytes: 8 * MiB });
  const sizes = await Promise.all(Array.from({ length: 24 }, async () => {
    await using client = await dial(served.address, { reconnect: false });
    return await client.call("S.Size", new Uint8Array(1.5 * MiB));
  }));
  assert.deepEqual(sizes, Array(24).fill(1.5 * MiB));
});

Deno.test("a message that the whole budget cannot hold costs only its own connection", async () => {
  await using rpc = await connect({ S }, { maxBufferedBytes: MiB });
  using peer = await RawPeer.open(rpc.address);
  await peer.send(callFrame(1, "S.Size", msgpack.encode(new Uint8Array(4 * MiB))).subarray(0, MiB));
  assert.match((await peer.frame()).message, /limit of 1048576 buffered bytes/);
  assert.equal(await rpc.client.call("S.Echo", 1), 1);
});

Deno.test("replies that nobody reads stay within the budget, and other clients go on", async () => {
  const big = new Uint8Array(MiB);
  const all = Promise.withResolvers();
  let started = 0;
  const Big = async () => {
    if (++started === 100) all.resolve();
    await all.promise;
    return big;
  };
  await using rpc = await connect({ S: { ...S, Big } }, { maxBufferedBytes: 16 * MiB });
  using peer = await RawPeer.open(rpc.address);
  await peer.send(...Array.from({ length: 100 }, (_, i) => callFrame(i + 1, "S.Big", 0)));
  await all.promise;
  assert.equal(await rpc.client.call("S.Size", new Uint8Array(1000)), 1000);
  const answers = [];
  while (answers.length < 100) answers.push(await peer.frame());
  const refused = answers.filter(({ kind }) => kind === KIND.error);
  assert.ok(refused.length >= 84 && refused.length < 92, `${refused.length} were refused`);
  assert.match(refused[0].message, /maxBufferedBytes/);
});

Deno.test("what handlers hold is bounded by its cost in memory, not its size", async () => {
  const held = gate();
  await using rpc = await connect({ S: { ...S, Hold: held.handler } }, {
    maxBufferedBytes: 4 * MiB,
  });
  await using other = await dial(rpc.address);
  const calls = Array.from({ length: 40 }, () => rpc.client.call("S.Hold", records(2000)));
  await failsWith(Promise.race(calls), "resource_exhausted", /arguments of calls in flight/);
  const settled = Promise.allSettled(calls);
  await failsWith(calls.at(-1), "resource_exhausted");
  assert.equal(await other.call("S.Size", records(2000)), 2000);
  assert.ok(held.unclaimed > 1 && held.unclaimed < 20, `${held.unclaimed} were let in`);
  while (held.unclaimed > 0) (await held.next()).release();
  await settled;
  assert.equal(await rpc.client.call("S.Size", records(8000)), 8000);
});

Deno.test("stream items that no handler reads count too", async () => {
  const held = gate();
  await using served = await serve({ S: { Hold: held.handler } }, { maxBufferedBytes: 4 * MiB });
  using peer = await RawPeer.open(served.address);
  const item = frame(KIND.item, 1, 1, msgpack.encode(records(2000)));
  await peer.send(callFrame(1, "S.Hold", new Uint8Array(0), 0x10), ...Array(20).fill(item));
  assert.match((await peer.frame()).message, /arguments of calls in flight/);
});

Deno.test("the item that a handler read last counts until the next takes its place", async () => {
  const Sizes = async function* (items) {
    for await (const item of items) yield item.length;
  };
  await using served = await serve({ S: { Sizes } }, { maxBufferedBytes: 4 * MiB });
  using peer = await RawPeer.open(served.address);
  const answerTo = async (id) => {
    await peer.send(frame(KIND.item, 1, id, msgpack.encode(new Uint8Array(1.5 * MiB))));
    for (;;) {
      const { kind, value, message } = await peer.frame();
      if (kind === KIND.item || kind === KIND.error) return value ?? message;
    }
  };
  await peer.send(...[1, 2].map((id) => callFrame(id, "S.Sizes", new Uint8Array(0), 0x10)));
  for (let i = 0; i < 4; i++) assert.equal(await answerTo(1), 1.5 * MiB);
  assert.match(await answerTo(2), /arguments of calls in flight/);
});

Deno.test("a budget over its limit sheds the largest user, and only that one", () => {
  const budget = new MemoryBudget(100 * MiB);
  const shed = [];
  const [small, large, middling] = ["small", "large", "middling"]
    .map((name) => budget.open(() => shed.push(name)));
  large.charge(60 * MiB);
  middling.charge(40 * MiB);
  assert.deepEqual(shed, []);
  small.charge(1);
  assert.deepEqual(shed, ["large"]);
  large.charge(-60 * MiB);
  assert.equal(budget.used, 40 * MiB + 1);
});
