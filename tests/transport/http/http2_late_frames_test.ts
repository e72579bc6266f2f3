import { once } from "node:events";
import { createServer } from "node:net";
import { dial } from "../../../mod.ts";
import { LateFrames } from "../../../transport/http/http2_late_frames.ts";
import { loadSamples } from "../../codec/protobuf/samples.ts";
import { assert } from "../../support/assert.ts";
import { bytesOf, open, raw } from "./support.ts";

const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const word = (n) => String.fromCharCode(n >>> 24, n >> 16 & 255, n >> 8 & 255, n & 255);
const frame = (type, flags, id, body = "") =>
  word(body.length << 8 | type) + String.fromCharCode(flags) + word(id) + body;
const data = (id, body) => frame(0, 0, id, body);
const post = (id) => frame(1, 4, id, `\x83\x86\x04\x02/${id}\x01\x01a`);
const cancel = (id) => frame(3, 0, id, word(8));
const SETTINGS = frame(4, 0, 0), PING = frame(6, 0, 0, "pingpong");
const proto = await loadSamples();

Deno.test("only a reset stream's data is dropped, wherever the input is cut", () => {
  const late = data(3, "x".repeat(9000)), headers = frame(1, 4, 3, "h");
  const input = bytesOf(PREFACE + data(1, "a") + late + headers + late + cancel(5) + data(1, ""));
  for (const size of [1, 2, 5, 8, 9, 10, 33, 4096, input.length]) {
    const passed = [], told = [];
    const frames = new LateFrames("server", {
      send: (bytes) => told.push(String.fromCharCode(...bytes)),
      onReset: () => told.push("reset"),
      onLateHeaders: () => told.push("headers"),
    });
    frames.ignore(3);
    for (let at = 0; at < input.length; at += size) {
      passed.push(...frames.sift(input.slice(at, at + size)));
    }
    const expected = PREFACE + data(1, "a") + headers + cancel(5) + data(1, "");
    assert.equal(String.fromCharCode(...passed), expected);
    assert.deepEqual(told.sort(), [frame(8, 0, 0, word(18_000)), "headers", "reset"]);
  }
});

Deno.test("a server outlives many items that cross its early answer", async () => {
  await using site = await open((exchange) => exchange.respond(200, []));
  using client = await raw(site.port, PREFACE + SETTINGS + post(1));
  await client.until(frame(3, 0, 1, word(0)));
  await client.send(data(1, "x").repeat(3000) + PING);
  await client.until("pingpong");
});

Deno.test("resets of answered streams count too, so GOAWAY comes before nghttp2's error", async () => {
  await using site = await open((exchange) => exchange.respond(200, []));
  using client = await raw(site.port, PREFACE + SETTINGS + post(1));
  await client.until(frame(3, 0, 1, word(0)));
  await client.send(cancel(1).repeat(501));
  await client.until(
    new TextDecoder().decode(bytesOf(frame(7, 0, 0, word(2 ** 31 - 1) + word(0)))),
  );
  // This one was on its way.
  await client.send(post(3));
  await client.until(frame(3, 0, 3, word(0)));
  await client.send(cancel(1).repeat(250));
  await client.until(frame(7, 0, 0, word(3) + word(0)));
});

/** A gRPC client with one call open on stream 1 and one cancelled on stream 3, and its socket. */
async function afterCancel() {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}).resume());
    socket.write(bytesOf(SETTINGS));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const client = await dial(`127.0.0.1:${server.address().port}`, { protocol: "grpc", proto });
  const send = (text) => sockets[0].write(bytesOf(text));
  const bystander = client.call("Depot.Get", {});
  const stop = new AbortController();
  const cancelled = client.call("Depot.Get", {}, { signal: stop.signal });
  await once(sockets[0], "data");
  stop.abort();
  await assert.rejects(cancelled, { code: "cancelled" });
  return {
    server,
    client,
    send,
    async answerBystander() {
      send(frame(1, 5, 1, "\x88\0\x0bgrpc-status\x015"));
      await assert.rejects(bystander, { code: "not_found" });
    },
    async [Symbol.asyncDispose]() {
      await client.close();
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}

Deno.test("a client's other calls outlive many items that cross a cancellation", async () => {
  await using rig = await afterCancel();
  rig.send(data(3, "x").repeat(3000));
  await rig.answerBystander();
});

Deno.test("after many late answers a client goes on with a new connection", async () => {
  await using rig = await afterCancel();
  const connected = once(rig.server, "connection");
  rig.send(frame(1, 4, 3, "\x88").repeat(600));
  await rig.answerBystander();
  rig.client.call("Depot.Get", {}).catch(() => {});
  await connected;
});
