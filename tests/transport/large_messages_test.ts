import { setImmediate } from "node:timers";
import { msgpack } from "../../codec/mod.ts";
import { Server } from "../../mod.ts";
import { ReadBuffer } from "../../transport/read_buffer.ts";
import { assert } from "../support/assert.ts";
import { callFrame, concat, frame, HANDSHAKE, KIND } from "../support/raw_peer.ts";
import { aborted, connect, gate } from "../support/rpc.ts";
import { assertFilled, Echo, Fill, MIB } from "./payloads.ts";

const SIZE = 200_000;
const echoes = (count, size) =>
  Array.from(
    { length: count },
    (_, i) => callFrame(i + 2, "Echo", msgpack.encode(Fill([size, i]))),
  );

/** A connection whose input is all there, so that no read needs a turn of the event loop. */
function flood(frames, write) {
  const input = concat([HANDSHAKE, ...frames]);
  const closed = Promise.withResolvers();
  return {
    unread: input.length,
    read(buffer) {
      if (this.unread === 0) return closed.promise;
      const part = input.subarray(-this.unread).subarray(0, buffer.length);
      buffer.set(part);
      this.unread -= part.length;
      return Promise.resolve(part.length);
    },
    write,
    closeWrite: () => Promise.resolve(),
    close: () => closed.resolve(null),
  };
}

Deno.test("a server reads large calls no faster than it writes their replies", async () => {
  const frames = echoes(100, SIZE);
  const done = Promise.withResolvers();
  let written = 0;
  let mostHeld = 0;
  const channel = flood(frames, async ({ length }) => {
    await new Promise(setImmediate);
    mostHeld = Math.max(mostHeld, 100 * SIZE - channel.unread - written);
    if ((written += length) > 100 * SIZE) done.resolve();
    return length;
  });
  const served = new Server().register({ Echo }).serveConn(channel);
  await done.promise;
  channel.close();
  await served;
  assert.ok(mostHeld < 50 * SIZE, `It held ${mostHeld} bytes`);
});

Deno.test("a cancellation gets through behind large calls whose replies nobody reads", async () => {
  const held = gate();
  const blocked = Promise.withResolvers();
  const frames = [callFrame(1, "Held", 0), ...echoes(12, SIZE), frame(KIND.cancel, 0, 1)];
  const channel = flood(frames, () => blocked.promise);
  const served = new Server().register({ Echo, Held: held.handler }).serveConn(channel);
  assert.equal((await aborted((await held.next()).context.signal)).code, "cancelled");
  blocked.reject(new Error("The peer has gone"));
  await served;
});

Deno.test("a burst that takes two reads is answered in one write", async () => {
  const writes = [];
  const done = Promise.withResolvers();
  const channel = flood(echoes(8, 1024), ({ length }) => {
    if (writes.push(length) && writes.reduce((a, b) => a + b) > 8 * 1024) done.resolve();
    return Promise.resolve(length);
  });
  const served = new Server().register({ Echo }).serveConn(channel);
  await done.promise;
  channel.close();
  await served;
  assert.equal(writes.filter((length) => length > 1024).length, 1);
});

Deno.test("the size that a peer declares bounds a read, and allocates nothing", () => {
  const input = new ReadBuffer();
  for (let held = 0; held < MIB + 10; input.awaited = MIB + 10) {
    const { length } = input.space();
    assert.ok(input.bytes.length <= Math.max(128 * 1024, 4 * held));
    input.filled(length);
    held += length;
  }
  assert.ok(input.end <= MIB + 10 + 4096);
});

Deno.test("both ends may change an array as soon as they have sent it", async () => {
  const kept = new Uint8Array(2 * MIB);
  await using rpc = await connect({ S: { Copy: (bytes) => (kept.set(bytes), kept) } });
  const bytes = Fill([2 * MIB, 1]);
  const call = rpc.client.call("S.Copy", bytes);
  bytes.fill(2);
  const results = await Promise.all([call, rpc.client.call("S.Copy", bytes)]);
  results.forEach((result, i) => assertFilled(result, 2 * MIB, i + 1));
  assert.equal(results[0].buffer.byteLength, 2 * MIB);
});

Deno.test("messages of every size follow one another whole", async () => {
  await using rpc = await connect({ S: { Echo } });
  const sizes = [12, 17, 18, 20].flatMap((power) =>
    [-4200, -25, -15, 0, 1, 4090].map((off) => Math.max(2 ** power + off, 0))
  );
  const results = await Promise.all(
    sizes.map((size, i) => rpc.client.call("S.Echo", Fill([size, i]))),
  );
  results.forEach((result, i) => assertFilled(result, sizes[i], i));
});
