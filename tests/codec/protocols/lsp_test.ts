import { assert } from "../../support/assert.ts";
import { gate, serve } from "../../support/rpc.ts";
import { exchange, feedBytewise, openWire, textOf, utf8 } from "./harness.ts";

const framed = (text, headers = "") =>
  `Content-Length: ${utf8(text).length}\r\n${headers}\r\n${text}`;
const request = (method, params, id?) => JSON.stringify({ jsonrpc: "2.0", method, params, id });
const Test = { Echo: (value) => value };

/** Each answer's id and its result or error number, after a check of its frame's length. */
async function ask(address, text) {
  const frames = textOf(await exchange(address, text)).split("Content-Length: ").slice(1);
  const brief = (one) =>
    Array.isArray(one) ? one.map(brief) : [one.id, one.error?.code ?? one.result];
  return frames.map((frame) => {
    const [length, content] = frame.split("\r\n\r\n");
    assert.equal(utf8(content).length, Number(length));
    return brief(JSON.parse(content));
  });
}

Deno.test("headers come in any order and case, and a frame may hold a batch", async () => {
  await using served = await serve({ Test });
  const type = "Content-Type: application/vscode-jsonrpc; charset=utf-8\r\n";
  const text = type + framed(request("Test.Echo", ["é"], 1)) +
    framed(` ${request("Test.Echo", [2], 2)}\n`, type).replace("Content-Length", "content-length") +
    framed(`[${request("Test.Echo", [3], 3)}, ${request("Test.Echo", [4], "x")}] `);
  assert.deepEqual(await ask(served.address, text), [[1, "é"], [2, 2], [[3, 3], ["x", 4]]]);
  const calls = feedBytewise(openWire("lsp", "server"), utf8(text));
  assert.deepEqual(calls.map(({ body }) => body), ["é", 2, 3, 4]);
});

Deno.test("a frame whose content is no request gets an error, and the next is served", async () => {
  await using served = await serve({ Test });
  const cases = {
    "": -32700,
    '{"a":"b"': -32700,
    "{}{}": -32700,
    "[1": -32700,
    x: -32700,
    7: -32600,
  };
  for (const [content, number] of Object.entries(cases)) {
    const text = framed(content) + framed(request("Test.Echo", [1], 1));
    assert.deepEqual(await ask(served.address, text), [[null, number], [1, 1]], content);
  }
});

Deno.test("broken headers end the connection, and say why", async () => {
  await using served = await serve({ Test }, { maxMessageBytes: 1000 });
  const cases = [
    ["Content-Length: -1\r\n\r\n", /Content-Length is/],
    ["Content-Length: 2\r\nContent-Length: 3\r\n\r\n{}", /two different lengths/],
    ["Content-Type: x\r\n\r\n{}", /no Content-Length/],
    ["Content-Length: 1001\r\n", /over the limit of 1000/],
    [`Content-Type: ${"x".repeat(1024)}`, /over 1024 bytes/],
    ['Content-Length: 8\r\n\r\n{"a":"é"}', /must count bytes/],
  ];
  for (const [text, why] of cases) assert.match(textOf(await exchange(served.address, text)), why);
});

Deno.test("$/cancelRequest finds its request by an id of either type, and no other", async () => {
  await using served = await serve({ Test: { ...Test, Hang: gate().handler } });
  const cancel = (id) => request("$/cancelRequest", { id });
  const text = [
    request("Test.Hang", [], 1),
    request("Test.Hang", [], "1"),
    request("Test.Hang", [], -5),
    ...[cancel(2), request("$/cancelRequest", [null]), cancel("1"), request("Test.Echo", [0], 9)],
    ...[cancel(-5), cancel(1), cancel(1)],
  ].map((one) => framed(one)).join("");
  assert.deepEqual(await ask(served.address, text), [["1", -32800], [9, 0], [-5, -32800], [
    1,
    -32800,
  ]]);
});
