// The gRPC client against a bare HTTP/2 server, which can answer as no sound server would.
import { constants, createServer } from "node:http2";
import { gzipSync } from "node:zlib";
import { enveloped } from "../../codec/protocols/connect/envelope.ts";
import { dial, params } from "../../mod.ts";
import { guardSession } from "../../transport/http/http2_guard.ts";
import { loadSamples } from "../codec/protobuf/samples.ts";
import { assert } from "../support/assert.ts";

const proto = await loadSamples();
const crate = (value = {}) => enveloped(proto.message("depot.v1.Crate").binary.encode(value));
const GRPC = { ":status": 200, "content-type": "application/grpc" };

function reply(stream, frames, trailers = { "grpc-status": "0" }, headers = {}) {
  stream.respond({ ...GRPC, ...headers }, { waitForTrailers: true });
  stream.on("wantTrailers", () => stream.sendTrailers(trailers)).resume();
  for (const frame of frames) stream.write(frame);
  stream.end();
}

async function connected(options = {}) {
  const server = createServer().on("session", guardSession);
  const rig = { onStream: (_stream, _headers) => {} };
  server.on("stream", (stream, headers) => rig.onStream(stream.on("error", () => {}), headers));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const address = `127.0.0.1:${server.address().port}`;
  const client = await dial(address, { protocol: "grpc", proto, ...options });
  return Object.assign(rig, {
    depot: client.service("Depot"),
    client,
    async [Symbol.asyncDispose]() {
      await client.close();
      await new Promise((resolve) => server.close(resolve));
    },
  });
}

Deno.test("a request has gRPC's headers, with the deadline, the token and metadata", async () => {
  await using rig = await connected({ token: "secret" });
  let seen;
  rig.onStream = (stream, headers) => (seen = headers, reply(stream, [crate({ crateId: 7 })]));
  const options = { timeout: 60_000, metadata: { "X-Trace": "a" } };
  assert.equal((await rig.depot.get({}, options)).crateId, 7);
  assert.match(seen["grpc-timeout"], /^(59\d\d\d|60000)m$/);
  assert.deepEqual(
    [":path", "te", "authorization", "x-trace"].map((name) => seen[name]),
    ["/depot.v1.Depot/Get", "trailers", "Bearer secret", "a"],
  );
});

Deno.test("a call that gRPC cannot carry fails before it is sent", async () => {
  await using rig = await connected({ maxMessageBytes: 100 });
  const { depot, client } = rig;
  for (
    const [call, code, message] of [
      [() => depot.Fetch({}), "unimplemented", /Unknown method "Depot.Fetch"/],
      [() => depot.Get({ crateId: "7" }), "invalid_argument", /expected int64.* in crateId/],
      [() => depot.Get({ note: "x".repeat(100) }), "resource_exhausted", /over the limit of 100/],
      [() => depot.Get(ReadableStream.from([])), "invalid_argument", /takes one value/],
      [
        () => depot.Get({}, { metadata: { a: "x".repeat(70_000) } }),
        "resource_exhausted",
        /bytes of headers/,
      ],
      [() => depot.Load({}), "invalid_argument", /takes a stream/],
      [() => client.call("Depot.Get", params(1, 2)), "unimplemented", /grpc cannot carry/],
      [
        () => depot.Get({}, { metadata: { a: "b\r\nc: d" } }),
        "invalid_argument",
        /printable ASCII/,
      ],
      [
        () => depot.Get({}, { metadata: { ":path": "/" } }),
        "invalid_argument",
        /no metadata named/,
      ],
    ]
  ) await assert.rejects(call(), { code, message });
});

Deno.test("each broken response fails its own call, and the connection goes on", async () => {
  await using rig = await connected({ maxMessageBytes: 1000, maxDecodedBytes: 10_000 });
  const ok = { "grpc-status": "0" };
  const bomb = enveloped(gzipSync(new Uint8Array(100_000)), 1);
  const only = (headers) => (s) => s.respond(headers, { endStream: true });
  const sessions = new Set();
  for (
    const [answer, code, message] of [
      [(s) => reply(s, []), "unimplemented", /has no message/],
      [(s) => reply(s, [crate(), crate()]), "unimplemented", /more than one message/],
      [(s) => reply(s, [crate({ note: "a" }).subarray(0, 6)]), "internal", /ends inside a message/],
      [(s) => reply(s, [enveloped(Uint8Array.of(15))]), "internal", /Cannot decode depot.v1.Crate/],
      [(s) => reply(s, [Uint8Array.of(0, 255, 0, 0, 0)]), "resource_exhausted", /over the limit/],
      [(s) => reply(s, [crate({ inner: Array(99).fill({}) })]), "resource_exhausted", /memory/],
      [(s) => reply(s, [bomb], ok, { "grpc-encoding": "gzip" }), "resource_exhausted", /inflates/],
      [(s) => reply(s, [bomb]), "internal", /Cannot inflate/],
      [(s) => reply(s, [crate()], { other: "1" }), "internal", /no grpc-status/],
      [(s) => (s.respond(GRPC), s.end(crate())), "internal", /no grpc-status/],
      [only({ ...GRPC, "grpc-status": "99", "grpc-message": "50%" }), "unknown", /^50%$/],
      [only({ ...GRPC, "grpc-status": "5", "grpc-status-details-bin": "?" }), "not_found", /^$/],
      [only({ ":status": 502, "content-type": "text/html" }), "unavailable", /status is 502/],
      [(s) => s.close(constants.NGHTTP2_CANCEL), "cancelled", /reset the call/],
      [(s) => s.close(constants.NGHTTP2_INTERNAL_ERROR), "internal", /reset the call/],
    ]
  ) {
    rig.onStream = (stream) => (sessions.add(stream.session), answer(stream));
    await assert.rejects(rig.depot.Get({}), { code, message }, String(answer));
  }
  assert.equal(sessions.size, 1);
});

Deno.test("a refused stream is sent again", async () => {
  await using rig = await connected();
  let tries = 0;
  rig.onStream = (s) =>
    ++tries < 3 ? s.close(constants.NGHTTP2_REFUSED_STREAM) : reply(s, [crate()]);
  await rig.depot.Get({});
  assert.equal(tries, 3);
});

Deno.test("cancelling resets the stream, and never ends the request as if it were whole", async () => {
  await using rig = await connected();
  const controller = new AbortController();
  const closed = Promise.withResolvers();
  rig.onStream = (stream) => {
    let sawEnd = false;
    stream.on("end", () => sawEnd = stream.rstCode === 0 || stream.rstCode === undefined);
    stream.on("data", () => controller.abort());
    stream.on("close", () => closed.resolve([stream.rstCode, sawEnd]));
  };
  const items = new ReadableStream({ start: (queue) => queue.enqueue({}) });
  await assert.rejects(rig.depot.Load(items, { signal: controller.signal }), { code: "cancelled" });
  assert.deepEqual(await closed.promise, [constants.NGHTTP2_CANCEL, false]);
});

Deno.test("a side that does not read holds the other back", async () => {
  await using rig = await connected();
  const item = { note: "x".repeat(50_000) };
  const frame = crate(item);
  let written = 0;
  let pulled = 0;
  rig.onStream = (stream, headers) => {
    if (headers[":path"].endsWith("Get")) return reply(stream, [crate()]);
    stream.respond(GRPC);
    const more = (error?) => error || stream.destroyed || (written++, stream.write(frame, more));
    more();
  };
  const replies = await rig.depot.Relay(
    new ReadableStream({ pull: (q) => (pulled++, q.enqueue(item)) }),
  );
  for (let before = -1; before !== written + pulled;) {
    before = written + pulled;
    for (let i = 0; i < 5; i++) await rig.depot.Get({});
    assert.ok(written < 60 && pulled < 30, `${written} written, ${pulled} pulled`);
  }
  for (let i = 0; i < 100; i++) assert.equal((await replies.next()).value.note, item.note);
  await replies.return();
});

Deno.test("a server that is not HTTP/2 is named at once", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const served = listener.accept().then(async (socket) => {
    await socket.write(new TextEncoder().encode("HTTP/1.1 400 Bad Request\r\n\r\n"));
    socket.close();
  });
  await assert.rejects(dial(`127.0.0.1:${listener.addr.port}`, { protocol: "grpc", proto }), {
    code: "unavailable",
    message: /speaks no HTTP\/2/,
  });
  await served;
});
