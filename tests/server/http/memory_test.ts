import { connect } from "node:http2";
import { gzipSync } from "node:zlib";
import { enveloped, EnvelopeReader } from "../../../codec/protocols/connect/envelope.ts";
import { Output } from "../../../transport/http/output.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { assert } from "../../support/assert.ts";
import { concat, RawPeer, uint32 } from "../../support/raw_peer.ts";
import { gate } from "../../support/rpc.ts";
import { site, utf8 } from "./support.ts";

const MiB = 1024 * 1024;
const S = { Big: (size) => "x".repeat(size), Size: (text) => text.length };

function http2(base) {
  const session = connect(base).on("error", () => {});
  const closed = new Promise((resolve) => session.once("close", resolve));
  const post = (path, headers) =>
    session.request({
      ":method": "POST",
      ":path": path,
      "content-type": "application/json",
      ...headers,
    })
      .on("error", () => {});
  return { post, closed, [Symbol.asyncDispose]: () => (session.destroy(), closed) };
}

Deno.test("strangers may hold a quarter of the budget, and a client that has passed more", async () => {
  const authenticate = ({ token }) => token === "right" || new Promise(() => {});
  await using web = await site({ S }, { maxBufferedBytes: 4 * MiB, authenticate });
  // Each head is counted at 100 KB.
  const padded = (token) => ({ authorization: `Bearer ${token}`, padding: "p".repeat(48_000) });
  const statusOf = (stream) =>
    new Promise((resolve) =>
      stream.resume().end('"a"').on("response", (it) => resolve(it[":status"]))
    );
  await using known = http2(web.base);
  assert.equal(await statusOf(known.post("/S/Size", padded("right"))), 200);
  const open = Array.from({ length: 20 }, () => known.post("/S/Size", padded("right")));
  await using stranger = http2(web.base);
  for (let i = 0; i < 15; i++) stranger.post("/S/Size", padded("undecided"));
  await stranger.closed;
  assert.deepEqual(await Promise.all(open.map(statusOf)), Array(20).fill(200));
});

Deno.test("an HTTP/2 reply counts whole until its last byte has left", async () => {
  await using web = await site({ S }, { maxBufferedBytes: 4 * MiB });
  const [DATA, HEADERS, SETTINGS, WINDOW_UPDATE] = [0, 1, 4, 8];
  const frame = (type, flags, id, payload) =>
    concat([uint32(payload.length).subarray(1), Uint8Array.of(type, flags), uint32(id), payload]);
  const head = concat(
    Object.entries({
      ":method": "POST",
      ":scheme": "http",
      ":authority": "a",
      ":path": "/S/Big",
      "content-type": "application/json",
    }).flatMap(([name, value]) => [[0, name.length], utf8(name), [value.length], utf8(value)]),
  );
  const window = MiB - 100;
  using peer = await RawPeer.connect(web.address);
  await peer.send(
    utf8("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"),
    frame(SETTINGS, 0, 0, concat([[0, 4], uint32(window)])),
    frame(WINDOW_UPDATE, 0, 0, uint32(2 ** 30)),
  );
  const buffer = new Uint8Array(MiB);
  let replies = 0;
  for (let received = 0, count = 0; count !== null && replies < 10;) {
    const id = 2 * replies + 1;
    await peer.send(frame(HEADERS, 4, id, head), frame(DATA, 1, id, utf8(`${MiB}`)));
    while (count !== null && received < (replies + 1) * window) {
      received += count = await peer.socket.read(buffer).catch(() => null);
    }
    if (count !== null) replies++;
  }
  assert.equal(replies, 3);
  assert.deepEqual(await web.ask("/S/Size", '"a"'), [200, 1]);
});

Deno.test("a connection's output counts a piece whole until its last byte has left", async () => {
  const budget = new MemoryBudget();
  const seen = new Set();
  const write = (bytes) => (seen.add(budget.used), Promise.resolve(bytes.length));
  const output = new Output({ write }, budget.open(() => {}), () => {});
  output.send(new Uint8Array(MiB));
  await output.emptied();
  assert.deepEqual([...seen, budget.used], [MiB, 0]);
});

Deno.test("responses of fetch that nobody reads stay within the budget", async () => {
  const Items = async function* (size) {
    yield S.Big(size);
  };
  await using web = await site({ S: { ...S, Items } }, { maxBufferedBytes: 4 * MiB }, true);
  for (const [path, accept] of [["/S/Big", "*/*"], ["/S/Items", "text/event-stream"]]) {
    const responses = [];
    for (let i = 0; i < 10; i++) responses.push(await web.post(path, MiB, { accept }));
    assert.deepEqual(await web.ask("/S/Size", '"a"'), [200, 1]);
    const outcomes = await Promise.allSettled(responses.map((response) => response.text()));
    const whole = outcomes.filter(({ value }) => value?.includes(`"${S.Big(MiB)}"`));
    const shed = outcomes.filter(({ reason }) => /maxBufferedBytes/.test(reason?.message));
    assert.deepEqual([whole.length, shed.length], [3, 7], path);
  }
});

Deno.test("a compressed batch that waits for its turn counts as what it inflates to", async () => {
  const held = gate();
  const limits = { maxBufferedBytes: 4 * MiB, maxCallsInFlight: 1 };
  await using web = await site({ S: { Hold: held.handler } }, limits);
  const call = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "S.Hold" });
  const body = gzipSync(`[${call},${call}${" ".repeat(2.5 * MiB)}]`);
  const ask = () => web.ask("/", body, { "content-encoding": "gzip" });
  const waiting = ask();
  const first = await held.next();
  const [status, { code }] = await ask();
  assert.deepEqual([status, code], [503, "resource_exhausted"]);
  first.release();
  (await held.next()).release();
  assert.equal((await waiting)[0], 200);
  const later = ask();
  for (let i = 0; i < 2; i++) (await held.next()).release();
  assert.equal((await later)[0], 200);
});

Deno.test("what follows a large envelope does not keep its buffer", () => {
  const reader = new EnvelopeReader(Infinity);
  reader.push(concat([enveloped(new Uint8Array(MiB)), enveloped(utf8("next"))]));
  assert.equal(reader.next().payload.length, MiB);
  const { payload } = reader.next();
  assert.deepEqual(payload, utf8("next"));
  assert.ok(payload.buffer.byteLength < 100);
});
