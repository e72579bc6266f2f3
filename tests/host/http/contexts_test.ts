import { BinaryWriter } from "@bufbuild/protobuf/wire";
import { Buffer } from "node:buffer";
import {
  contextOf,
  encodeJsonContext,
  encodeProtobufContext,
} from "../../../host/services/http/psr7/request_context.ts";
import { decodeResponseContext } from "../../../host/services/http/psr7/response_context.ts";
import { IncomingRequest } from "../../../host/services/http/request.ts";
import type { Exchange } from "../../../transport/http/mod.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { assert } from "../../support/assert.ts";
import { sharedJson, sharedTest } from "../../support/shared.ts";
import { encode } from "./harness.ts";

function requestOf(method: string, path: string, ...headers: [string, string][]) {
  const exchange = { method, target: path, authority: "example.com", version: "1.1" } as Exchange;
  const limits = { maxBytes: Infinity, budget: new MemoryBudget() };
  const request = new IncomingRequest(exchange, [["Host", "example.com"], ...headers], limits);
  request.remoteAddress = "127.0.0.1";
  return request;
}

const parse = (bytes: Uint8Array) => JSON.parse(new TextDecoder().decode(bytes));
const post = (path: string, type: string) => requestOf("POST", path, ["Content-Type", type]);
const uploads = (id: number, error: number) =>
  JSON.stringify({
    f: { name: "a.txt", mime: "text/plain", size: 5, error: 0, tmpName: `uploads/upload${id}` },
    g: [{ name: "b.php", mime: "text/plain", size: 0, error, tmpName: "" }],
  });
const captured = (tree: string) => ({
  "GET": contextOf(
    requestOf("GET", "/hello?a=1&b=2", ["Cookie", "sid=a%20b"], ["X-Two", "1"], ["X-Two", "2"]),
    false,
  ),
  "POST, raw body": contextOf(post("/echo", "application/octet-stream"), false),
  "POST, form": contextOf(post("/form", "application/x-www-form-urlencoded"), true),
  "POST, uploads": contextOf(post("/upload", "multipart/form-data; boundary=X"), true, tree),
});

/** The contexts in the first frames of a captured exchange. */
function contextsIn(name: string) {
  const vector = sharedJson("vectors/goridge.json").find((one: { name: string }) =>
    one.name === `worker: HTTP ${name}`
  );
  return [vector.request_hex, vector.response_hex].map((hex) => {
    const frame = Buffer.from(hex, "hex");
    const [start, length] = vector.dialect === "v3"
      ? [16, frame.readUInt32LE(12)]
      : [17, frame.readUInt32LE(1)];
    return new Uint8Array(frame.subarray(start, start + length));
  });
}

const OK = { status: 200, headers: [["Content-Type", "text/plain"]] };

sharedTest("JSON contexts mean what RoadRunner's do", () => {
  for (const [name, context] of Object.entries(captured(uploads(2911641398, 7)))) {
    const [request, response] = contextsIn(name);
    const expected = parse(request);
    assert.deepEqual(parse(encodeJsonContext(context)), expected);
    assert.deepEqual(decodeResponseContext(response), OK);
  }
});

sharedTest("protobuf contexts are RoadRunner's, byte for byte", () => {
  for (const [name, context] of Object.entries(captured(uploads(3222130448, 8)))) {
    const [request, response] = contextsIn(`${name}, protobuf context`);
    assert.deepEqual(encodeProtobufContext(context), request);
    assert.deepEqual(decodeResponseContext(response), OK);
  }
});

Deno.test("any name or value of a header or cookie is only text", () => {
  const cookies = '__proto__=1; a="q"; a=2; b=%C3%A9+%22; c=100%; d; =x; e=x=y';
  const request = requestOf("GET", "/", ["__proto__", 'a"\\'], ["X", "caf\xe9"], [
    "Cookie",
    cookies,
  ]);
  request.url += '?"\\é';
  const context = parse(encodeJsonContext(contextOf(request, false)));
  assert.equal(context.rawQuery, '"\\é');
  assert.deepEqual(Object.entries(context.headers).slice(0, 2), [
    ["__proto__", ['a"\\']],
    ["X", ["café"]],
  ]);
  assert.deepEqual(Object.entries(context.cookies), [
    ["__proto__", "1"],
    ["a", "q"],
    ["b", 'é+"'],
    ["c", "100%"],
    ["d", ""],
    ["e", "x=y"],
  ]);
});

Deno.test("a response context may be as loose as PHP lets it be", () => {
  const headersOf = (json: string) =>
    decodeResponseContext(encode(`{"status":200,"headers":${json}}`)).headers;
  assert.deepEqual(headersOf("[]"), []);
  assert.deepEqual(headersOf("null"), []);
  assert.deepEqual(headersOf('{"A":"é","B":[1,null],"__proto__":["x"]}'), [
    ["A", "\xc3\xa9"],
    ["B", "1"],
    ["__proto__", "x"],
  ]);
});

Deno.test("a response context that makes no sense is quoted in the error", () => {
  const bad = ["", "{", "hello", '{"status":99}', '{"status":600}', '{"status":"200"}', "\x12\x7f"];
  bad.push('{"status":200,"headers":"a"}', '{"status":200,"headers":{"A":[{}]}}');
  for (const text of bad) {
    assert.throws(() => decodeResponseContext(encode(text)), /worker's response context "/, text);
  }
  for (const status of [100, 599]) {
    assert.equal(decodeResponseContext(encode(`{"status":${status}}`)).status, status);
  }
});

Deno.test("a response context is refused past 2 MiB, also if only its lines are that long", () => {
  const decode = (headers: object) =>
    decodeResponseContext(encode(JSON.stringify({ status: 200, headers })));
  assert.equal(decode({ A: "x".repeat(2_000_000) }).headers.length, 1);
  for (
    const headers of [{ A: Array(500_000).fill(null) }, {
      ["A".repeat(3000)]: Array(1000).fill(""),
    }]
  ) {
    assert.throws(() => decode(headers), /larger than the limit of 2097152 bytes/);
  }
});

Deno.test("a protobuf context has text of any length, and outlasts those that follow it", () => {
  const lengths = [0, 1, 120, 123, 124, 127, 128, 16_379, 16_383, 16_384, 40_000, 2 ** 21];
  const texts = [
    ...lengths.map((length) => "x".repeat(length)),
    "é€😀",
    "a\ud800",
    "\udc00".repeat(99),
  ];
  const empty = { ...contextOf(requestOf("GET", "/"), false), remoteAddr: "", protocol: "" };
  const contexts = texts.map((text) =>
    encodeProtobufContext({ ...empty, method: "", uri: "", attributes: new Map([["k", text]]) })
  );
  for (const [i, text] of texts.entries()) {
    const expected = new BinaryWriter().tag(10, 2).fork().tag(1, 2).string("k")
      .tag(2, 2).fork().tag(1, 2).string(text).join().join().finish();
    assert.equal(Buffer.compare(contexts[i], expected), 0, `${text.length} characters`);
  }
});

Deno.test("a protobuf response context may have any bytes, order and unknown fields", () => {
  const decode = (hex: string) =>
    decodeResponseContext(Buffer.from(hex.replaceAll(" ", ""), "hex"));
  const unknown = "18ff01 210000000000000000 2d00000000 a2060100";
  assert.deepEqual(decode(`${unknown} 120c 1207 0a02c3a9 0a01ff 0a0141 08c801`), {
    status: 200,
    headers: [["A", "\xc3\xa9"], ["A", "\xff"]],
  });
  for (const cut of ["08", "1202 0a05 4141414141", "21 00", "12 ffffffffffffffff7f"]) {
    assert.throws(() => decode(`08c801 ${cut}`), /ends inside a field/, cut);
  }
  assert.throws(() => decode("08c801 0000"), /no field has the tag 0/);
  assert.throws(() => decode("08c801 1f"), /wire type 7/);
  assert.throws(() => decode(`08 ${"80".repeat(10)}00`), /more than 10 bytes/);
});
