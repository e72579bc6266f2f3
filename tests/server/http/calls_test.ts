import { gunzipSync, gzipSync } from "node:zlib";
import { json } from "../../../codec/mod.ts";
import { enveloped } from "../../../codec/protocols/connect/envelope.ts";
import { method, RpcError } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { aborted, gate } from "../../support/rpc.ts";
import { raw } from "../../transport/http/support.ts";
import { bothWays, item, site, text, utf8 } from "./support.ts";

const Arith = {
  Multiply: ({ A, B }) => A * B,
  Echo: (value) => value,
  Sold() {
    throw new RpcError("not_found", "Sold out", { reason: "SoldOut", data: { left: 0 } });
  },
  async *Count(to) {
    for (let i = 1; i <= to; i++) yield i;
    if (to === 2) throw new RpcError("aborted", "Two is all");
  },
  Sum: method({ stream: true }, async (items) => {
    let sum = 0;
    for await (const each of items) sum += each.length ?? each;
    return sum;
  }),
};
const SSE = { accept: "text/event-stream" };

bothWays("a POST of JSON calls a method", async (site) => {
  await using web = await site({ Arith, "a.b": { c: () => "deep" } });
  web.server.register({ ping: (nothing) => nothing === undefined });
  const response = await web.post("/Arith/Multiply", { A: 7, B: 6 });
  assert.equal(response.headers.get("content-type"), "application/json");
  assert.equal(await response.text(), "42");
  assert.deepEqual(await web.ask("/a.b/c?x=1", {}), [200, "deep"]);
  assert.deepEqual(await web.ask("/ping", ""), [200, true]);
  assert.deepEqual(await web.ask("/Arith/Echo", ""), [200, null]);
});

bothWays("a failure is JSON with Connect's status", async (site) => {
  await using web = await site({ Arith }, { maxMessageBytes: 1000 });
  assert.deepEqual(await web.ask("/Arith/Sold", {}), [404, {
    code: "not_found",
    message: "Sold out",
    reason: "SoldOut",
    data: { left: 0 },
  }]);
  for (
    const [request, status, code, pattern] of [
      [["/Arith/Nope", {}], 404, "unimplemented", /Unknown method "Arith.Nope"/],
      [["/Arith/Echo", "{"], 400, "invalid_argument", /Bad argument for Arith.Echo/],
      [["/Arith/%zz", {}], 400, "invalid_argument", /broken % escape/],
      [["/Arith/Echo", ["x".repeat(1000)]], 413, "resource_exhausted", /limit of 1000/],
      [["/Arith/Echo", 1, { "connect-timeout-ms": "soon" }], 400, "invalid_argument", /"soon"/],
      [["/Arith/Echo", 1, { "content-encoding": "br" }], 501, "unimplemented", /use gzip/],
      [["/Arith/Echo", 1, { "content-encoding": "gzip" }], 400, "invalid_argument", /inflate/],
      [["/Arith/Count", 1], 501, "unimplemented", /text\/event-stream/],
    ]
  ) {
    const [got, failure] = await web.ask(...request);
    assert.deepEqual([got, failure.code], [status, code], failure.message);
    assert.match(failure.message, pattern);
  }
});

bothWays("headers are metadata, and a handler sets headers and trailers", async (site) => {
  const Look = (_, { metadata, responseHeaders, responseTrailers }) => {
    responseHeaders.set("set-cookie", "a=1");
    responseHeaders.set("content-type", "text/html");
    responseTrailers.set("cost", "3");
    return [metadata.tenant, metadata["content-type"] ?? "none"];
  };
  await using web = await site({ S: { Look } });
  const response = await web.post("/S/Look", {}, { Tenant: "acme" });
  assert.deepEqual(await response.json(), ["acme", "none"]);
  assert.deepEqual(
    ["set-cookie", "content-type", "trailer-cost"].map((name) => response.headers.get(name)),
    ["a=1", "application/json", "3"],
  );
  assert.deepEqual((await web.stream("/S/Look", [{}])).at(-1), { metadata: { cost: ["3"] } });
});

bothWays("a deadline, and a client that leaves, abort the handler", async (site) => {
  const held = gate();
  await using web = await site({ S: { Hold: held.handler } });
  const [status, { code }] = await web.ask("/S/Hold", {}, { "connect-timeout-ms": "5" });
  assert.deepEqual([status, code], [504, "deadline_exceeded"]);
  assert.equal((await held.next()).context.signal.reason.code, "deadline_exceeded");

  const leaving = new AbortController();
  const asked = web.post("/S/Hold", {}, {}, { signal: leaving.signal }).catch(() => {});
  const { context } = await held.next();
  leaving.abort();
  assert.equal((await aborted(context.signal)).code, "cancelled");
  await asked;
});

Deno.test("a client that half-closes aborts the signal, and still gets the answer", async () => {
  const Late = async (_, { signal }) => (await aborted(signal)).code;
  const Fail = (_, { signal }) => aborted(signal).then(() => Promise.reject(new Error("gave up")));
  const failures = [];
  await using web = await site({ S: { Late, Fail } }, { onError: (it) => failures.push(it) });
  const call = { jsonrpc: "2.0", method: "S.Late", id: 1 };
  for (
    const [path, body, answer] of [
      ["/S/Late", "{}", /^HTTP.1.1 200 .*"cancelled"$/s],
      ["/S/Fail", "{}", /^HTTP.1.1 500 .*gave up/s],
      ["/", JSON.stringify([call, { ...call, id: 2 }]), /^HTTP.1.1 200 (.*"cancelled"){2}/s],
    ]
  ) {
    const head = `POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n`;
    const request = `${head}Content-Length: ${body.length}\r\n\r\n${body}`;
    using client = await raw(Number(new URL(web.base).port), request);
    await client.conn.closeWrite();
    assert.match(await client.rest(), answer);
  }
  assert.deepEqual(failures, []);
});

Deno.test("a Request that is aborted before its body is whole runs no method", async () => {
  let runs = 0;
  await using web = await site({ S: { Run: () => ++runs } }, {}, true);
  const call = { jsonrpc: "2.0", method: "S.Run" };
  for (const [path, body] of [["/S/Run", {}], ["/S/Run", undefined], ["/", call]]) {
    assert.equal((await web.post(path, body, {}, { signal: AbortSignal.abort() })).status, 499);
  }
  const leaving = new AbortController();
  const pull = (body) => (body.enqueue(utf8("{}")), body.close(), leaving.abort());
  const body = new ReadableStream({ pull }, { highWaterMark: 0 });
  assert.equal((await web.post("/S/Run", body, {}, { signal: leaving.signal })).status, 499);
  assert.deepEqual(await web.ask("/S/Run", {}), [200, 1]);
});

Deno.test("gzip goes both ways, and inflates only up to the limit", async () => {
  await using web = await site({ Arith }, { maxMessageBytes: 100_000 }, true);
  const headers = { "content-encoding": "gzip", "accept-encoding": "br, gzip;q=0.5" };
  const big = JSON.stringify("x".repeat(5000));
  const response = await web.post("/Arith/Echo", gzipSync(big), headers);
  assert.equal(response.headers.get("content-encoding"), "gzip");
  assert.equal(text(gunzipSync(await response.bytes())), big);
  const refused = await web.post("/Arith/Echo", big, { "accept-encoding": "gzip;q=0" });
  assert.equal(await refused.text(), big);
  const [status, { message }] = await web.ask("/Arith/Echo", gzipSync(" ".repeat(1e6)), headers);
  assert.equal(status, 429);
  assert.match(message, /inflates to more than the limit of 100000/);
});

bothWays("Ferry-Exact keeps the types of values", async (site) => {
  await using web = await site({ Arith });
  const exact = json.with({ exact: true });
  const value = new Map([[1n, new Date(5)]]);
  const response = await web.post("/Arith/Echo", exact.encode(value), { "ferry-exact": "1" });
  assert.equal(response.headers.get("ferry-exact"), "1");
  assert.deepEqual(exact.decode(await response.bytes()), value);
});

bothWays("Connect's streams carry items both ways", async (site) => {
  const Collect = (items) => Array.fromAsync(items);
  await using web = await site({ Arith, S: { Collect } });
  assert.deepEqual(await web.stream("/Arith/Count", [3]), [1, 2, 3, {}]);
  assert.deepEqual(await web.stream("/Arith/Count", [2]), [1, 2, {
    error: { code: "aborted", message: "Two is all" },
  }]);
  assert.deepEqual(await web.stream("/Arith/Sum", []), [0, {}]);
  assert.deepEqual(await web.stream("/Arith/Sum", [5]), [5, {}]);
  assert.deepEqual(await web.stream("/Arith/Echo", [5]), [5, {}]);
  assert.deepEqual(await web.stream("/S/Collect", [1, 2]), [[1, 2], {}]);
  assert.deepEqual(await web.stream("/S/Collect", [1], { "ferry-argument": "stream" }), [[1], {}]);
});

bothWays("streams longer than their window arrive whole", async (site) => {
  await using web = await site({ Arith });
  assert.equal((await web.stream("/Arith/Count", [5000])).length, 5001);
  const large = item("x".repeat(100_000));
  assert.deepEqual(await web.stream("/Arith/Sum", ReadableStream.from(Array(8).fill(large))), [
    800_000,
    {},
  ]);
});

bothWays("a broken envelope fails its call with the cause", async (site) => {
  await using web = await site({ Arith }, { maxMessageBytes: 1000 });
  for (
    const [bad, code, pattern] of [
      [item(123).subarray(0, 6), "invalid_argument", /middle of a message/],
      [Uint8Array.of(0, 255, 0, 0, 0), "resource_exhausted", /limit of 1000/],
      [enveloped(utf8("1"), 1), "internal", /names no compression/],
      [enveloped(utf8("1"), 2), "invalid_argument", /flags 2/],
      [enveloped(utf8("{")), "invalid_argument", /Bad argument/],
    ]
  ) {
    for (const path of ["/Arith/Sum", "/Arith/Echo"]) {
      const [{ error }] = await web.stream(path, bad);
      assert.equal(error.code, code);
      assert.match(error.message, pattern);
    }
  }
});

bothWays("a stream of results comes as server-sent events", async (site) => {
  await using web = await site({ Arith });
  const response = await web.post("/Arith/Count", 2, SSE);
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  assert.equal(
    await response.text(),
    'data: 1\n\ndata: 2\n\nevent: error\ndata: {"code":"aborted","message":"Two is all"}\n\n',
  );
  assert.equal(await (await web.post("/Arith/Echo", ["a\nb"], SSE)).text(), 'data: ["a\\nb"]\n\n');
  assert.equal((await web.ask("/Arith/Sold", {}, SSE))[0], 404);
});

bothWays(
  "a reader that stalls holds the producer back, and one that leaves ends it",
  async (site) => {
    const ended = Promise.withResolvers();
    async function* Flood() {
      let made = 0;
      try {
        for (;; made++) yield "x".repeat(60_000);
      } finally {
        ended.resolve(made);
      }
    }
    await using web = await site({ Arith, S: { Flood } });
    const response = await web.post("/S/Flood", {}, SSE);
    for (let i = 0; i < 20; i++) await web.ask("/Arith/Echo", i);
    await response.body.cancel();
    assert.ok(await ended.promise < 400);
  },
);

bothWays("POST / is JSON-RPC, with batches and notifications", async (site) => {
  const noted = [];
  await using web = await site({ Arith, S: { Note: (it) => void noted.push(it) } });
  const request = (method, params, id) => ({ jsonrpc: "2.0", method, params, id });
  assert.deepEqual(await web.ask("/", request("Arith.Multiply", { A: 7, B: 6 }, "a")), [200, {
    jsonrpc: "2.0",
    id: "a",
    result: 42,
  }]);
  const batch = [request("Arith.Echo", [1], 1), request("S.Note", [2]), request("Nope", [], 3), 4];
  const [, answers] = await web.ask("/", batch);
  assert.deepEqual(answers.map(({ id, result, error }) => [id, result ?? error.code]), [
    [1, 1],
    [3, -32601],
    [null, -32600],
  ]);
  assert.equal((await web.post("/", request("S.Note", [5]))).status, 204);
  const whole = JSON.stringify(request("S.Note", [6]));
  const notJson = ["", "{", whole + "}", "5x", "5 5", "nul", '"a'].map((body) => [body, -32700]);
  const noRequest = ["[]", "5", " -1.5\n", "null", "true", '"a"'].map((body) => [body, -32600]);
  for (const [body, code] of [...notJson, ...noRequest]) {
    const [status, { error }] = await web.ask("/", body);
    assert.deepEqual([body, status, error.code], [body, 400, code]);
  }
  assert.deepEqual(noted, [2, 5]);
});

Deno.test("a batch over the limit of calls in flight waits its turn", async () => {
  let running = 0, most = 0;
  async function Step(n) {
    most = Math.max(most, ++running);
    await undefined;
    running--;
    return n;
  }
  await using web = await site({ S: { Step } }, { maxCallsInFlight: 3 });
  const ids = Array.from({ length: 50 }, (_, id) => id);
  const batch = ids.map((id) => ({ jsonrpc: "2.0", method: "S.Step", params: [id], id }));
  const [, answers] = await web.ask("/", batch);
  assert.deepEqual(answers.map(({ result }) => result), ids);
  assert.equal(most, 3);
});
