import { t } from "../../../codec/mod.ts";
import { dial, isErrorOf, method, RpcError, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { exchange, feedBytewise, openWire, textOf, utf8 } from "./harness.ts";

async function serve(options = {}) {
  const server = new Server(options);
  const notes: unknown[] = [];
  server.register({
    subtract: (p) => Array.isArray(p) ? p[0] - p[1] : p.minuend - p.subtrahend,
    echo: (value) => value,
    later: (value) => new Promise((resolve) => setTimeout(resolve, 0, value)),
    repeat: (count) => "x".repeat(count),
    note: (value) => void notes.push(value),
    buy: method({ errors: { SoldOut: { code: "not_found", data: t.int } } }, (left, { errors }) => {
      throw errors.SoldOut(left);
    }),
    fail([code, data]) {
      throw new RpcError(code, "as asked", { data });
    },
  });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  const text = async (request: string) => textOf(await exchange(address, request));
  return {
    address,
    notes,
    text,
    /** The answers, which each have a line. */
    ask: async (request: string) =>
      (await text(request)).split("\n").slice(0, -1).map((line) => JSON.parse(line)),
    [Symbol.asyncDispose]: () => server.close(),
  };
}

const request = (method: string, params: unknown, id?: unknown) =>
  JSON.stringify({ jsonrpc: "2.0", method, params, id });
const brief = ({ id, result, error }) => [id, error ? error.code : result];

Deno.test("parameters may come by position, by name or not at all", async () => {
  await using server = await serve();
  const answers = await server.ask([
    request("subtract", [42, 23], 1),
    request("subtract", { subtrahend: 23, minuend: 42 }, 2),
    request("echo", [[1, 2]], 3),
    request("echo", undefined, 4),
    '{ "jsonrpc" : "2.0" , "\\u006dethod" : "echo" , "params" : [ ] , "id" : 5 }',
  ].join(""));
  assert.deepEqual(answers[0], { jsonrpc: "2.0", id: 1, result: 19 });
  assert.deepEqual(answers.map(brief), [[1, 19], [2, 19], [3, [1, 2]], [4, null], [5, null]]);
});

Deno.test("an id of any type comes back byte for byte, in both versions", async () => {
  await using server = await serve();
  const ids = [
    "0",
    "-0",
    "7.0",
    "1e3",
    "18446744073709551616123",
    '"\\u0061é"',
    "null",
    '{"a": [1]}',
  ];
  for (const id of ids) {
    assert.equal(
      await server.text(`{"jsonrpc":"2.0","method":"echo","params":[1],"id":${id}}`),
      `{"jsonrpc":"2.0","id":${id},"result":1}\n`,
    );
    assert.equal(
      await server.text(`{"method":"echo","params":[1],"id":${id}}`),
      `{"id":${id},"result":1,"error":null}\n`,
    );
  }
});

Deno.test("a notification runs and is not answered, even when it fails", async () => {
  await using server = await serve();
  const notifications = [
    request("note", [1]),
    request("nope", [1]),
    request("fail", ["aborted", 1]),
  ];
  assert.equal(await server.text(notifications.join("\n")), "");
  assert.equal(await server.text(`[${notifications}]`), "");
  assert.deepEqual(server.notes, [1, 1]);
});

Deno.test("a malformed request gets its standard error, and the next one is served", async () => {
  await using server = await serve();
  const cases = {
    [request("nope", [], "a")]: ["a", -32601],
    '{"jsonrpc":"2.0","method":1,"params":"bar"}': [null, -32600],
    '{"jsonrpc":"2.0","method":"echo","params":"bar","id":1}': [1, -32600],
    '{"method":"echo","id":1}': [1, -32600],
    '{"jsonrpc":"2.0","method":"echo","params":[nope],"id":1}': [1, -32700],
    '{"jsonrpc":"2.0","method":"echo","params":[1,],"id":1}': [1, -32700],
    '{"jsonrpc":"2.0","method":"nope","params":{"a":01},"id":1}': [1, -32700],
    '{"jsonrpc":"2.0","method":"echo","params":nope,"id":1}': [1, -32700],
    '{"jsonrpc":"2.0","method":"echo","params":[1,]}': [null, -32700],
    '{"jsonrpc":"2.0","method":"echo","other":[1,],"id":1}': [null, -32700],
    '{"jsonrpc":"2.0","method":"echo","params":[{1:"a"}],"id":1}': [1, -32700],
    '{"jsonrpc":"2.0","method":"echo","params":[1e999],"id":1}': [1, -32602],
    '{"jsonrpc":"2.0","method":"echo","id":01}': [null, -32700],
    '{"jsonrpc":"2.0" "method":"echo"}': [null, -32700],
    '{"jsonrpc":"2.0","method"}': [null, -32700],
    '{"jsonrpc":"2.0",}': [null, -32700],
    "{}": [null, -32600],
    "[]": [null, -32600],
    "[1,]": [null, -32700],
    "[1 2]": [null, -32700],
  };
  for (const [text, expected] of Object.entries(cases)) {
    const answers = await server.ask(request("echo", [1], 8) + text + request("echo", [2], 9));
    assert.deepEqual(answers.map(brief), [[8, 1], expected, [9, 2]], text);
  }
});

Deno.test("text that is not JSON gets a parse error, and ends the connection", async () => {
  await using server = await serve();
  const answers = await server.ask(`${request("echo", [1], 8)} hello ${request("echo", [2], 9)}`);
  assert.deepEqual(answers.map(brief), [[8, 1], [null, -32700]]);
});

Deno.test("a batch is answered as one array, without its notifications", async () => {
  await using server = await serve();
  const batch = [
    request("later", [1], "a"),
    request("note", [7]),
    '{"foo":"boo"}',
    "1",
    request("nope", [], 5),
  ];
  const [single, answers] = await server.ask(`[ ${batch.join(" , ")} ]${request("echo", [2], 9)}`);
  assert.deepEqual(brief(single), [9, 2]);
  assert.deepEqual(answers.map(brief), [[null, -32600], [null, -32600], [5, -32601], ["a", 1]]);
  assert.deepEqual(server.notes, [7]);
});

Deno.test("a batch reads the same a byte at a time, and holds its answers until the last", () => {
  const server = openWire("jsonrpc2", "server");
  const [first, second] = feedBytewise(
    server,
    utf8(`[${request("a", ["]"], 1)},${request("b", [], 2)}]`),
  );
  assert.deepEqual([first.body, second.body], ["]", []]);
  assert.equal(server.send({ kind: "reply", echo: second.echo, body: 2 }).length, 0);
  assert.ok(server.wire.heldBytes! > 0);
  const bytes = server.send({ kind: "reply", echo: first.echo, body: 1 });
  assert.deepEqual(JSON.parse(textOf(bytes)).map(brief), [[2, 2], [1, 1]]);
  assert.equal(server.wire.heldBytes, 0);
});

Deno.test("a batch may have 10,000 requests, more than may be in flight, but not 10,001", async () => {
  await using server = await serve({ maxCallsInFlight: 1000 });
  const batch = (length) =>
    `[${Array.from({ length }, (_, i) => request("later", ["x".repeat(200)], i))}]`;
  const [answers] = await server.ask(batch(10_000));
  assert.equal(new Set(answers.filter(({ result }) => result).map(({ id }) => id)).size, 10_000);
  const [refusal] = await server.ask(batch(10_001));
  assert.match(refusal.error.message, /from 1 to 10000 requests, not 10001/);
});

Deno.test("results that would take a batch over the message limit become errors", async () => {
  await using server = await serve({ maxMessageBytes: 4096 });
  const [answers] = await server.ask(
    `[${request("repeat", [3000], 1)},${request("repeat", [3000], 2)}]`,
  );
  assert.equal(answers[0].result.length, 3000);
  assert.match(answers[1].error.message, /^resource_exhausted: .*4096/);
});

Deno.test("error codes become the standard numbers, and data goes along", async () => {
  await using server = await serve();
  const errorOf = async (code) => (await server.ask(request("fail", [code, { n: 1 }], 1)))[0].error;
  const data = { n: 1 };
  assert.deepEqual(await errorOf("invalid_argument"), { code: -32602, message: "as asked", data });
  assert.deepEqual(await errorOf("internal"), { code: -32603, message: "as asked", data });
  assert.deepEqual(await errorOf("unknown"), { code: -32000, message: "as asked", data });
  assert.deepEqual(await errorOf("aborted"), { code: -32000, message: "aborted: as asked", data });
  await using client = await dial(server.address, { protocol: "jsonrpc2" });
  await assert.rejects(client.call("fail", ["aborted", data]), { code: "aborted", data });
});

Deno.test("version 2 is answered in kind when its jsonrpc member comes last", async () => {
  await using server = await serve();
  const text = "x".repeat(100_000);
  const answers = await server.ask(
    JSON.stringify({ id: 1, method: "echo", params: [text], jsonrpc: "2.0" }),
  );
  assert.deepEqual(answers, [{ jsonrpc: "2.0", id: 1, result: text }]);
});

Deno.test("version 1 sends nothing that would shut Go's client down", async () => {
  await using server = await serve();
  const answers = await server.ask(
    '{"method":"echo","params":[null],"id":0}{"Method":"echo","Params":[],"ID":1}' +
      '{"method":"fail","params":["aborted",{"n":1}],"id":2}',
  );
  assert.deepEqual(answers, [
    { id: 0, result: {}, error: null },
    { id: 1, result: {}, error: null },
    { id: 2, result: null, error: "aborted: as asked" },
  ]);
});

Deno.test("version 1 answers a request without an id, as Go does", async () => {
  await using server = await serve();
  assert.deepEqual(await server.ask('{"method":"echo","params":[1]}'), [
    { id: null, result: 1, error: null },
  ]);
});

Deno.test("a client sends an object by name in version 2, and all else in a list", () => {
  const sent = (protocol, more) =>
    textOf(openWire(protocol, "client").send({ kind: "call", id: 1, method: "m", ...more }));
  const v2 = (rest) => `{"jsonrpc":"2.0","method":"m"${rest}}\n`;
  assert.equal(sent("jsonrpc2", { body: { a: 1 } }), v2(',"params":{"a":1},"id":1'));
  assert.equal(sent("jsonrpc2", { body: [1] }), v2(',"params":[[1]],"id":1'));
  assert.equal(sent("jsonrpc2", { body: [{}], positional: true }), v2(',"params":[{}],"id":1'));
  assert.equal(sent("jsonrpc2", { oneWay: true }), v2(""));
  assert.equal(sent("jsonrpc1", { body: { a: 1 } }), '{"method":"m","params":[{"a":1}],"id":1}\n');
  assert.equal(sent("jsonrpc1", {}), '{"method":"m","params":[],"id":1}\n');
});

Deno.test("a client keeps a server's own error number as the cause", () => {
  const error = { code: 3, message: "reverted", data: "0x" };
  const text = JSON.stringify({ jsonrpc: "2.0", id: "7", error });
  const [reply] = feedBytewise(openWire("jsonrpc2", "client"), utf8(text));
  assert.deepEqual(
    [reply.id, reply.error.code, reply.error.message, reply.error.data, reply.error.cause],
    [7, "unknown", "reverted", "0x", error],
  );
});

Deno.test("an error that names no call fails the calls that wait, with its reason", async () => {
  await using server = await serve({ maxMessageBytes: 1000 });
  await using client = await dial(server.address, { protocol: "jsonrpc2" });
  await assert.rejects(client.call("echo", "x".repeat(2000)), {
    code: "unavailable",
    message: /1000/,
  });
});

Deno.test("a refused connection that opens with a batch is told why", async () => {
  await using server = await serve({
    authenticate() {
      throw new RpcError("unauthenticated", "no token");
    },
  });
  const request = (id) => ({ jsonrpc: "2.0", method: "echo", params: [1], id });
  const [{ error }] = await server.ask(JSON.stringify([request(1), request(2)]));
  assert.match(error.message, /^unauthenticated: .*needs a credential/);
});

Deno.test("a declared error keeps its name and its data", async () => {
  await using server = await serve();
  assert.deepEqual((await server.ask(request("buy", [3], 1)))[0].error, {
    code: -32000,
    message: "not_found: SoldOut",
    data: 3,
    reason: "SoldOut",
  });
  for (const protocol of ["jsonrpc2", "lsp"]) {
    await using client = await dial(server.address, { protocol });
    const { buy } = client.service();
    const error = await buy(3).catch((error) => error);
    assert.ok(isErrorOf(buy, error, "SoldOut"));
    assert.deepEqual([error.code, error.data], ["not_found", 3]);
  }
});

Deno.test("calls that start together make batches, in order and within the size limit", async () => {
  await using server = await serve();
  const socket = await Deno.connect({ port: Number(new URL(server.address).port) });
  let sent = "";
  const channel = {
    read: (buffer) => socket.read(buffer),
    write: async (bytes) => {
      const count = await socket.write(bytes);
      sent += textOf(bytes.subarray(0, count));
      return count;
    },
    closeWrite: () => socket.closeWrite(),
    close: () => socket.close(),
  };
  await using client = await dial(channel, { protocol: "jsonrpc2", maxMessageBytes: 180 });
  const outcomes = await Promise.allSettled(
    [1, Symbol(), 2, "alone", 3, 4, 5, 6].map((value) =>
      client.call("echo", value, { batch: value !== "alone" })
    ),
  );
  assert.deepEqual(
    outcomes.map(({ value, reason }) => value ?? reason.code),
    [1, "invalid_argument", 2, "alone", 3, 4, 5, 6],
  );
  const argumentsOf = (one) => Array.isArray(one) ? one.map(argumentsOf) : one.params[0];
  assert.deepEqual(argumentsOf(sent.trim().split("\n").map((line) => JSON.parse(line))), [
    [1, 2],
    "alone",
    [3, 4, 5],
    [6],
  ]);
});
