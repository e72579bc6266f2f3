import { writeAll } from "../../transport/channel.ts";
import { FrameError, Relay } from "../../goridge/mod.ts";
import { encodeFrames, utf8, VERSIONS } from "../codec/protocols/goridge/support.ts";
import { assert } from "../support/assert.ts";
import { isWindows } from "../support/platform.ts";

const MIB = 1024 * 1024;

/** A relay, and the other end of its socket. */
async function connected(options) {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const [near, far] = await Promise.all([Deno.connect(listener.addr), listener.accept()]);
  const relay = new Relay(near, options);
  const peer = new Relay(far, options);
  return { relay, peer, far, [Symbol.dispose]: () => [relay, peer].forEach((end) => end.close()) };
}

const patterned = (length) => new Uint8Array(length).map((_, i) => i % 251);

for (const version of Object.values(VERSIONS)) {
  Deno.test(`${version}: frames of any size cross a socket in order`, async () => {
    using link = await connected({ version });
    const payloads = [0, 1, 4096, 100 * 1024, 3 * MIB, 7].map(patterned);
    const sends = payloads.map((payload) => link.relay.send({ payload }));
    const [frames] = await Promise.all([
      Array.fromAsync(link.peer),
      link.relay.closeWrite(),
      ...sends,
    ]);
    assert.deepEqual(frames.map((frame) => frame.payload), payloads);
  });

  Deno.test(`${version}: frames cross a child's pipes`, async () => {
    const child = new Deno.Command(Deno.execPath(), {
      args: ["eval", "await Deno.stdin.readable.pipeTo(Deno.stdout.writable)"],
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    using relay = new Relay({ readable: child.stdout, writable: child.stdin }, { version });
    const payload = patterned(100 * 1024);
    const [frame] = await Promise.all([relay.receive(), relay.send({ payload })]);
    assert.deepEqual(frame.payload, payload);
    await relay.closeWrite();
    assert.equal(await relay.receive(), null);
    assert.ok((await child.status).success);
  });
}

Deno.test("frames sent together, or behind a write under way, share one write", async () => {
  const writes = [];
  const writable = new WritableStream({ write: (chunk) => void writes.push(chunk.length) });
  using relay = new Relay({ readable: new ReadableStream(), writable });
  await Promise.all([relay.send({}, {}), relay.send({}), relay.send({}), relay.send({})]);
  assert.deepEqual(writes, [24, 36]);
});

Deno.test("sends keep their order when one starts as another finishes", async () => {
  using link = await connected();
  let next = 0;
  async function sendSome() {
    while (next < 2000) await link.relay.send({ options: [next++] });
  }
  const sending = Promise.all([sendSome(), sendSome(), sendSome()]);
  for (let i = 0; i < 2000; i++) assert.deepEqual((await link.peer.receive()).options, [i]);
  await sending;
});

Deno.test("a payload can be reused as soon as send returns", async () => {
  using link = await connected();
  const payload = Uint8Array.of(1);
  const sends = [link.relay.send({ payload })];
  sends.push(link.relay.send({ payload: payload.fill(2) }));
  payload.fill(3);
  await Promise.all(sends);
  const frames = await Promise.all([link.peer.receive(), link.peer.receive()]);
  assert.deepEqual(frames.map((frame) => frame.payload[0]), [1, 2]);
});

Deno.test("an invalid frame sends nothing of its batch, and the relay goes on", async () => {
  using link = await connected({ maxPayloadBytes: 4 });
  await assert.rejects(link.relay.send({ flags: 1 }, { payload: utf8("12345") }), /limit of 4/);
  await link.relay.send({ payload: utf8("1234") });
  assert.deepEqual((await link.peer.receive()).payload, utf8("1234"));
});

Deno.test("stray text rejects at once and from then on, after the frames before it", async () => {
  using link = await connected();
  await writeAll(link.far, new Uint8Array([...encodeFrames("goridge3", { flags: 4 }), 0x78]));
  assert.equal((await link.relay.receive()).flags, 4);
  for (let i = 0; i < 2; i++) {
    await assert.rejects(link.relay.receive(), { fault: "malformed", bytes: utf8("x") });
  }
});

Deno.test("input that ends in the middle of a frame is an error", async () => {
  using link = await connected();
  await writeAll(link.far, encodeFrames("goridge3", { payload: utf8("hello") }).subarray(0, 14));
  link.peer.close();
  await assert.rejects(
    link.relay.receive(),
    (error) => error instanceof FrameError && error.fault === "truncated",
  );
});

Deno.test("a relay that has closed its output still receives", async () => {
  using link = await connected();
  await link.relay.closeWrite();
  await assert.rejects(link.relay.send({}), /output is closed/);
  assert.equal(await link.peer.receive(), null);
  await link.peer.send({ flags: 4 });
  assert.equal((await link.relay.receive()).flags, 4);
});

Deno.test("sends are refused once 64 MiB wait, and closing settles everything", async () => {
  using link = await connected();
  const receiving = link.relay.receive();
  const sends = [link.relay.send({ payload: new Uint8Array(64 * MIB) })];
  sends.push(link.relay.send({ payload: new Uint8Array(64 * MIB - 24) }), link.relay.send({}));
  await assert.rejects(link.relay.send({}), /already wait to be written/);
  link.relay.close();
  const settled = await Promise.allSettled(sends);
  // Windows takes one write whole, however large.
  const first = isWindows ? "fulfilled" : "rejected";
  assert.deepEqual(settled.map((send) => send.status), [first, "rejected", "rejected"]);
  assert.equal(await receiving, null);
  await assert.rejects(link.relay.send({}), /relay is closed/);
});

Deno.test("bad options are refused", () => {
  const streams = new TransformStream();
  assert.throws(() => new Relay(streams, { version: "3" }), /No Goridge version/);
  assert.throws(() => new Relay(streams, { maxPayloadBytes: NaN }), /zero or more/);
});
