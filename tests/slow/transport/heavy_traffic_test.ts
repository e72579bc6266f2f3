import { Client, dial, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { callFrame, concat, RawPeer } from "../../support/raw_peer.ts";
import { connect, failsWith, serve } from "../../support/rpc.ts";
import { assertFilled, Echo, Fill, MIB } from "../../transport/payloads.ts";

/** A socket whose reads or writes move at most so many bytes. */
const throttled = (socket, { read = Infinity, write = Infinity }) => ({
  read: (buffer) => socket.read(buffer.subarray(0, Math.min(buffer.length, read))),
  write: (bytes) => socket.write(bytes.subarray(0, Math.min(bytes.length, write))),
  closeWrite: () => socket.closeWrite(),
  close: () => socket.close(),
});

Deno.test("1,000 concurrent replies from 1 byte to 4 MiB reach a slow reader whole", async () => {
  await using served = await serve({ S: { Fill: (argument) => Promise.resolve(Fill(argument)) } });
  const { socket } = await RawPeer.connect(served.address);
  await using client = await dial(throttled(socket, { read: 16 * 1024 }));
  await Promise.all(Array.from({ length: 1000 }, async (_, i) => {
    const size = Math.round((4 * MIB) ** (i / 999));
    assertFilled(await client.call("S.Fill", [size, i % 256]), size, i % 256);
  }));
});

Deno.test("a 4 MiB reply arrives whole when each write takes 7 bytes", async () => {
  const [up, down] = [new TransformStream(), new TransformStream()];
  const [input, output] = [up.readable.getReader(), down.writable.getWriter()];
  let gathered = [];
  const served = new Server().register("S", { Fill }).serveConn({
    async read(buffer) {
      const { value } = await input.read();
      if (value) buffer.set(value);
      return value?.length ?? null;
    },
    write(bytes) {
      gathered.push(...bytes.subarray(0, 7));
      if (bytes.length <= 7 || gathered.length > 50_000) {
        output.write(Uint8Array.from(gathered));
        gathered = [];
      }
      return Promise.resolve(Math.min(bytes.length, 7));
    },
    closeWrite: () => output.close(),
    close() {},
  });
  const client = await dial({ readable: down.readable, writable: up.writable });
  assertFilled(await client.call("S.Fill", [4 * MIB, 9]), 4 * MIB, 9);
  await client.close();
  await served;
});

for (const protocol of ["ferry", "msgpack-rpc"]) {
  Deno.test(`heavy traffic in both directions at once never deadlocks (${protocol})`, async () => {
    const Bounce = (bytes, { link }) => new Client(link).call("Back.Echo", bytes);
    const dialOptions = { protocol, services: { Back: { Echo } } };
    await using rpc = await connect({ S: { Bounce, Echo } }, {}, dialOptions);
    const size = protocol === "ferry" ? MIB : MIB / 4;
    await Promise.all(Array.from({ length: 200 }, async (_, i) => {
      assertFilled(await rpc.client.call(i % 2 ? "S.Bounce" : "S.Echo", Fill([size, i])), size, i);
    }));
  });
}

Deno.test("the default size limit is 64 MiB, and it can be raised", async () => {
  await using rpc = await connect({ S: { Fill } });
  assert.equal((await rpc.client.call("S.Fill", [64 * MIB - 5, 1])).length, 64 * MIB - 5);
  await failsWith(rpc.client.call("S.Fill", [64 * MIB - 4, 1]), "resource_exhausted", /67108864/);
  const wide = { maxMessageBytes: 100 * MIB };
  await using raised = await connect({ S: { Echo } }, wide, wide);
  assertFilled(await raised.client.call("S.Echo", Fill([80 * MIB, 3])), 80 * MIB, 3);
});

Deno.test("a client that floods and reads nothing is cut off", async () => {
  await using rpc = await connect({ S: { Echo } });
  using peer = await RawPeer.open(rpc.address);
  const burst = concat(Array.from({ length: 5000 }, () => callFrame(1, "S.Nope", 0)));
  await assert.rejects(async () => {
    for (let round = 0; round < 2000; round++) await peer.send(burst);
  }, /reset|Broken pipe/);
  assert.equal(await rpc.client.call("S.Echo", 1), 1);
});
