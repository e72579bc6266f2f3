import { setImmediate } from "node:timers";
import { assert } from "../support/assert.ts";
import { msgpack } from "../../codec/mod.ts";
import { testNeeding } from "../support/platform.ts";
import { callFrame, concat, frame, KIND, RawPeer } from "../support/raw_peer.ts";
import { aborted, connect, failsWith, gate, serve } from "../support/rpc.ts";
import { assertFilled, Echo, Fill } from "./payloads.ts";

Deno.test("a cancellation gets through a connection that is at its limit", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } }, { maxCallsInFlight: 2 });
  const controller = new AbortController();
  const first = failsWith(rpc.client.call("S.Held", 1, { signal: controller.signal }), "cancelled");
  const others = [2, 3].map((n) => rpc.client.call("S.Held", n));
  const [one, two] = [await held.next(), await held.next()];
  assert.equal(held.unclaimed, 0);
  controller.abort();
  assert.equal((await aborted(one.context.signal)).code, "cancelled");
  const three = await held.next();
  for (const { release, argument } of [two, three]) release(argument);
  assert.deepEqual(await Promise.all(others), [2, 3]);
  await first;
});

Deno.test("the call beyond the limit in flight is refused, and the one at it is not", async () => {
  const held = gate();
  await using served = await serve({ S: { Held: held.handler } });
  using peer = await RawPeer.open(served.address);
  await peer.send(...Array.from({ length: 4097 }, (_, i) => callFrame(i + 1, "S.Held", 0)));
  const { id, code, flags, message } = await peer.frame();
  assert.deepEqual([id, code, flags, held.unclaimed], [4097, 8, 1, 4096]);
  assert.match(message, /limit is 4096/);
});

Deno.test("a client keeps to the limits, so ten times as many calls all succeed", async () => {
  let running = 0;
  let most = 0;
  async function Count(n) {
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
    return n;
  }
  await using rpc = await connect({ S: { Count } });
  const numbers = Array.from({ length: 41_000 }, (_, i) => i);
  assert.deepEqual(await Promise.all(numbers.map((n) => rpc.client.call("S.Count", n))), numbers);
  assert.ok(most <= 4096);

  await using narrow = await connect({ S: { Count } }, { maxBytesInFlight: 3000 });
  most = 0;
  await Promise.all(
    numbers.slice(0, 100).map(() => narrow.client.call("S.Count", Fill([1000, 0]))),
  );
  assert.ok(most <= 3, `${most} ran at once`);
});

Deno.test("a call beyond the client's own queue is refused at once", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } }, { maxCallsInFlight: 1 }, {
    maxWaitingCalls: 2,
  });
  const accepted = [1, 2, 3].map((n) => rpc.client.call("S.Held", n));
  await failsWith(rpc.client.call("S.Held", 4), "resource_exhausted", /waiting.*limit is 2/);
  for (const _ of accepted) await held.next().then(({ release, argument }) => release(argument));
  assert.deepEqual(await Promise.all(accepted), [1, 2, 3]);
});

Deno.test("a message at the size limit passes, and one over it fails its call alone", async () => {
  await using rpc = await connect({ S: { Fill, Size: (bytes) => bytes.length } }, {
    maxMessageBytes: 1000,
  });
  // Three bytes of MessagePack come before the bytes, and two of the method's slot before a call's.
  assert.equal((await rpc.client.call("S.Fill", [997, 0])).length, 997);
  await failsWith(rpc.client.call("S.Fill", [998, 0]), "resource_exhausted", /1000/);
  await rpc.client.call("S.Size", Fill([1, 0]));
  await failsWith(rpc.client.call("S.Size", Fill([996, 0])), "resource_exhausted", /1000/);
  assert.equal(await rpc.client.call("S.Size", Fill([995, 0])), 995);
});

Deno.test("nesting at the depth limit passes, and one level more fails its call alone", async () => {
  const nested = (depth) => depth === 0 ? 1 : [nested(depth - 1)];
  await using rpc = await connect({ S: { Echo } }, { maxDepth: 8 });
  await failsWith(rpc.client.call("S.Echo", nested(9)), "invalid_argument", /8/);
  assert.deepEqual(await rpc.client.call("S.Echo", nested(8)), nested(8));
});

// Wine loses the last bytes that are written to a half-closed socket.
const halfCloseTest = testNeeding("a sound half-close");

halfCloseTest("a client that half-closes still gets every reply", async () => {
  const held = gate();
  await using served = await serve({ S: { Held: held.handler, Fill } });
  using peer = await RawPeer.open(served.address);
  const large = Array.from({ length: 100 }, (_, i) => callFrame(i + 2, "S.Fill", [200_000, i]));
  await peer.send(callFrame(1, "S.Held", 0), ...large);
  await peer.socket.closeWrite();
  // The server's probe shows that it has seen the end of its input.
  const frames = [];
  while (frames.at(-1)?.kind !== KIND.ping) frames.push(await peer.frame());
  (await held.next()).release("late");
  const replies = [...frames.slice(0, -1), ...await peer.frames()];
  assert.equal(replies.length, 101);
  for (const { id, value } of replies) {
    id === 1 ? assert.equal(value, "late") : assertFilled(value, 200_000, id - 2);
  }
});

for (const style of ["plain", "async"]) {
  for (const protocol of ["ferry", "msgpack-rpc"]) {
    Deno.test(`a client that reads nothing stops its own calls only (${protocol}, ${style})`, async () => {
      let made = 0;
      const first = Promise.withResolvers();
      const make = () => (made++, first.resolve(), new Uint8Array(64 * 1024));
      const Big = style === "plain" ? make : () => Promise.resolve(make());
      await using rpc = await connect({ S: { Big, Echo } });
      using peer = await RawPeer[protocol === "ferry" ? "open" : "connect"](rpc.address);
      const call = (id) =>
        protocol === "ferry" ? callFrame(id, "S.Big", 0) : msgpack.encode([0, id, "S.Big", []]);
      peer.send(concat(Array.from({ length: 10_000 }, (_, i) => call(i + 1)))).catch(() => {});
      await first.promise;
      for (let i = 0; i < 200; i++) assert.equal(await rpc.client.call("S.Echo", i), i);
      assert.ok(made < 1000, `${made} replies of 64 KiB were made`);
    });
  }
}

Deno.test("calling and cancelling cannot pile up handlers without end", async () => {
  let running = 0;
  await using served = await serve({ S: { Deaf: () => new Promise(() => running++) } });
  using peer = await RawPeer.open(served.address);
  await peer.send(
    ...Array.from(
      { length: 5000 },
      (_, i) => concat([callFrame(i + 1, "S.Deaf", 0), frame(KIND.cancel, 0, i + 1)]),
    ),
  );
  await peer.socket.closeWrite();
  const frames = await peer.frames();
  assert.deepEqual([frames.length, running], [5000, 4096]);
  assert.match(frames.at(-1).message, /cancelled calls on this connection are still running/);
});
