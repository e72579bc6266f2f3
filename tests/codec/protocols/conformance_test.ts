// One suite for every registered protocol, with each format that it takes, on TCP and Unix sockets.
import { t } from "../../../codec/mod.ts";
import { dial, params, RpcError } from "../../../mod.ts";
import type { Channel } from "../../../transport/channel.ts";
import { connect, listen } from "../../../transport/net/sockets.ts";
import { assert } from "../../support/assert.ts";
import { conformance } from "./conformance.ts";
import { concat, greetedPair, rawSocket } from "./harness.ts";

const MiB = 1 << 20;

/** `channel` with some of its methods replaced. */
const altered = (channel: Channel, changes: Partial<Channel>): Channel => ({
  read: (buffer) => channel.read(buffer),
  write: (bytes) => channel.write(bytes),
  closeWrite: () => channel.closeWrite(),
  close: () => channel.close(),
  ...changes,
});

const bytewise = (channel: Channel) =>
  altered(channel, { read: (buffer) => channel.read(buffer.subarray(0, 1)) });

conformance("concurrent calls each get their own answer", async (world) => {
  const client = await world.dial();
  const factors = Array.from({ length: 200 }, (_, i) => i);
  assert.deepEqual(
    await Promise.all(factors.map((A) => client.call("Test.Multiply", { A, B: 3 }))),
    factors.map((A) => A * 3),
  );
});

conformance("a quick call overtakes a slow one", async (world) => {
  const client = await world.dial();
  const slow = client.call("Test.Wait", "slow");
  assert.equal(await client.call("Test.Echo", "quick"), "quick");
  world.openGate();
  assert.equal(await slow, "slow");
}, { where: ({ features }) => !features.serial });

conformance("without sequence numbers, replies keep the order of the calls", async (world) => {
  const { client } = greetedPair(world.options);
  using socket = await rawSocket(world.listener.address);
  const noted = world.nextNote();
  await socket.write(world.bytesOf(["Test.Wait", "slow"], ["Test.Note", "quick"]));
  await noted;
  world.openGate();
  await socket.channel.closeWrite();
  const bytes = await socket.readToEnd();
  const bodies = [];
  client.send({ kind: "call", id: 1, method: "Test.Wait", body: "slow" });
  for (const byte of bytes) {
    for (const { body } of client.feed(Uint8Array.of(byte))) {
      bodies.push(body);
      client.send({ kind: "call", id: 2, method: "Test.Note", body: "quick" });
    }
  }
  assert.deepEqual(bodies, ["slow", true]);
}, { where: ({ features }) => features.serial === true });

conformance(
  "service errors keep their text and code, and the connection goes on",
  async (world) => {
    const client = await world.dial(await connect(world.listener.address));
    for (const message of ["divide by zero", '100% "héllo"\nsecond line']) {
      await assert.rejects(client.call("Test.Throw", message), { code: "unknown", message });
    }
    for (const code of ["not_found", "invalid_argument", "internal", "resource_exhausted"]) {
      await assert.rejects(client.call("Test.Refuse", code), { code, message: "as asked" });
    }
    await assert.rejects(client.call("Test.Throw", ""), { code: "unknown", message: /./ });
    assert.equal(await client.call("Test.Echo", "after"), "after");
  },
);

conformance("an unknown method is followed by a good call on one connection", async (world) => {
  // Given a connection, the client cannot open another.
  const client = await world.dial(await connect(world.listener.address));
  for (const name of ["Test.Nope", "Nope.Multiply", "Multiply"]) {
    const unknown = client.call(name, { A: 7, B: 6 });
    const good = client.call("Test.Multiply", { A: 7, B: 6 });
    await assert.rejects(unknown, { code: "unimplemented", message: new RegExp(name) });
    assert.equal(await good, 42);
  }
});

conformance("a message that cannot be read or written fails its own call only", async (world) => {
  const client = await world.dial(await connect(world.listener.address));
  // First on the connection, so that whatever a first message defines is taken back with it.
  await assert.rejects(client.call("Test.Echo", { Run: Symbol("no") }), {
    code: "invalid_argument",
  });
  await assert.rejects(client.call("Test.Cycle", 1), { code: "internal" });
  await assert.rejects(client.call("Test.Typed", { A: "seven" }), {
    code: "invalid_argument",
    message: /\bA\b/,
  });
  await assert.rejects(client.call("Test.Echo", "text", { output: t.int }), { code: "internal" });
  assert.equal(await client.call("Test.Typed", { A: 7 }), 7);
});

conformance("empty bodies are not the end of the stream", async (world) => {
  const client = await world.dial();
  assert.equal(await client.call("Test.Echo", "", { output: t.string }), "");
  assert.equal(await client.call("Test.Echo", 0), 0);
  assert.equal(await client.call("Test.Echo", false), false);
  const none = new Uint8Array(0);
  assert.deepEqual(await client.call("Test.Bytes", none, { output: t.bytes }), none);
  for (const name of ["Test.Nothing", "Test.Null", "Test.Echo"]) {
    // Where a dialect has no null, Go's empty struct stands in.
    assert.deepEqual(await client.call(name) ?? {}, {});
  }
  assert.equal(await client.call("Test.Echo", "after"), "after");
});

conformance("input is understood when it arrives a byte at a time", async (world) => {
  const socket = await listen(world.freeAddress("bytewise"));
  const served = socket.accept().then((accepted) => {
    socket.close();
    return world.server.serveConn(bytewise(accepted!.channel));
  });
  const client = await world.dial(bytewise(await connect(socket.address)));
  const value = { Text: 'a "quoted" }\\ é', List: [1, 300, -70000] };
  const [echoed, unknown, product] = await Promise.allSettled([
    client.call("Test.Echo", value),
    client.call("Test.Nope", value),
    client.call("Test.Multiply", { A: 7, B: 6 }),
  ]);
  assert.deepEqual([echoed.value, unknown.reason.code, product.value], [
    value,
    "unimplemented",
    42,
  ]);
  await client.close();
  await served;
});

conformance("a body just under the limit is served, and one over it is not", async (world) => {
  const client = await world.dial();
  assert.equal((await client.call("Test.Echo", "x".repeat(3900))).length, 3900);
  await assert.rejects(client.call("Test.Repeat", 4097), { message: /4096/ });
  assert.equal((await client.call("Test.Repeat", 3900)).length, 3900);
  await assert.rejects(client.call("Test.Note", "x".repeat(4097)), RpcError);
  assert.deepEqual(world.seen, []);
}, { serverOptions: { maxMessageBytes: 4096 } });

conformance("an oversized length closes the connection before the body is in", async (world) => {
  using socket = await rawSocket(world.listener.address);
  await socket.write(world.bytesOf(["Test.Note", "x".repeat(MiB)]).subarray(0, 8000));
  await socket.readToEnd();
  assert.deepEqual(world.seen, []);
  await world.assertServing();
}, { serverOptions: { maxMessageBytes: 4096 } });

conformance("garbage closes its own connection and no other", async (world) => {
  const bystander = await world.dial();
  const waiting = bystander.call("Test.Wait", "still here");
  using socket = await rawSocket(world.listener.address);
  await socket.write(concat(world.bytesOf(["Test.Note", "first"]), new Uint8Array(999).fill(0xff)));
  await socket.readToEnd();
  assert.deepEqual(world.seen, ["first"]);
  world.openGate();
  assert.equal(await waiting, "still here");
});

conformance("a bad CRC closes the connection, and its call does not run", async (world) => {
  const first = world.bytesOf(["Test.Note", "first"]);
  const both = world.bytesOf(["Test.Note", "first"], ["Test.Note", "second"]);
  both[first.length + 6] ^= 1;
  using socket = await rawSocket(world.listener.address);
  await socket.write(both);
  await socket.readToEnd();
  assert.deepEqual(world.seen, ["first"]);
  await world.assertServing();
}, { where: ({ options }) => options.protocol === "goridge3" });

conformance("a client that dies in mid-frame has that call dropped", async (world) => {
  using socket = await rawSocket(world.listener.address);
  const bytes = world.bytesOf(["Test.Note", "first"], ["Test.Note", "cut off in the middle"]);
  await socket.write(bytes.subarray(0, -10));
  await socket.channel.closeWrite();
  await socket.readToEnd();
  assert.deepEqual(world.seen, ["first"]);
  await world.assertServing();
});

conformance("a server that dies in mid-frame fails every call as unavailable", async (world) => {
  const socket = await listen(world.freeAddress("dying"));
  const served = socket.accept().then((accepted) => {
    socket.close();
    const { channel } = accepted!;
    return world.server.serveConn(altered(channel, {
      async write(bytes) {
        if (bytes.length < 1000) return await channel.write(bytes);
        await channel.write(bytes.subarray(0, 500));
        throw new Error("died");
      },
    }));
  });
  const client = await world.dial(socket.address);
  const calls = [
    client.call("Test.Repeat", 2000),
    client.call("Test.Wait", 1),
    client.call("Test.Wait", 2),
  ];
  await Promise.all(calls.map((call) => assert.rejects(call, { code: "unavailable" })));
  await assert.rejects(client.call("Test.Echo", 1), { code: "unavailable" });
  world.openGate();
  await served;
});

conformance("a late reply to a call that timed out is dropped", async (world) => {
  const client = await world.dial();
  await assert.rejects(client.call("Test.Wait", "late", { timeout: 5 }), {
    code: "deadline_exceeded",
  });
  world.openGate();
  assert.equal(await client.call("Test.Echo", "mine"), "mine");
});

conformance("a notification runs, whether or not the dialect has them", async (world) => {
  const client = await world.dial();
  const noted = world.nextNote();
  await client.notify("Test.Note", "one way");
  await noted;
  assert.deepEqual(world.seen, ["one way"]);
  assert.equal(await client.call("Test.Echo", "after"), "after");
});

conformance("asking for what a dialect cannot do gives an error that names it", async (world) => {
  const client = await world.dial();
  const { streams, metadata, positional } = world.features;
  const refusal = { code: "unimplemented", message: new RegExp(world.options.protocol) };
  const expect = async (isAble, call) => isAble ? await call : await assert.rejects(call, refusal);
  await expect(streams, client.call("Test.Count").then((items) => Array.fromAsync(items)));
  await expect(streams, client.call("Test.Nothing", ReadableStream.from([1])));
  await expect(metadata, client.call("Test.Echo", 1, { metadata: { key: "value" } }));
  await expect(positional, client.call("Test.Echo", params(1, 2)));
  if (positional) assert.deepEqual(await client.call("Test.Echo", params(1, 2)), [1, 2]);
  assert.equal(await client.call("Test.Echo", "after"), "after");
});

conformance("a server calls its client back, where the dialect can", async (world) => {
  const services = { Caller: { Double: (value) => value * 2 } };
  await using client = await dial(world.listener.address, { ...world.options, services });
  assert.equal(await client.call("Test.AskBack", 21), 42);
}, { where: ({ features }) => features.callbacks === true });

conformance("a pinned listener serves its dialect and refuses another", async (world) => {
  const { address } = await world.server.listen(world.freeAddress("pinned"), world.options);
  assert.equal(await (await world.dial(address)).call("Test.Echo", "pinned"), "pinned");
  const protocol = world.options.protocol === "msgpack-rpc" ? "jsonrpc2" : "msgpack-rpc";
  await using stranger = await dial(address, { protocol });
  await assert.rejects(stranger.call("Test.Note", "x".repeat(200)), { code: "unavailable" });
  assert.deepEqual(world.seen, []);
});
