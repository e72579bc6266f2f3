import { detectProtocol, protocolNames } from "../../../codec/protocols/registry.ts";
import { dial, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { concat, DIALECTS, exchange, greetedPair, rawSocket, textOf, utf8 } from "./harness.ts";

/** The protocol that `bytes` are taken for, which no shorter part of them may contradict. */
function detected(bytes: Uint8Array) {
  const verdicts = Array.from(bytes, (_, i) => detectProtocol(bytes.subarray(0, i + 1)));
  const first = verdicts.findIndex((verdict) => verdict !== undefined);
  if (first >= 0) assert.equal(new Set(verdicts.slice(first)).size, 1);
  return verdicts.at(-1) && verdicts.at(-1)!.name;
}

Deno.test("the registry has every protocol of the contract", () => {
  assert.deepEqual(protocolNames().sort(), [
    "ferry",
    "geerpc",
    "geerpc-http",
    "goridge1",
    "goridge2",
    "goridge2.0",
    "goridge2.1",
    "goridge3",
    "jsonrpc1",
    "jsonrpc2",
    "lsp",
    "msgpack-rpc",
    "netrpc",
    "netrpc-http",
  ]);
});

Deno.test("a dialect is known from what its client sends before it waits", () => {
  for (const { name, options } of DIALECTS) {
    const { client, greeting } = greetedPair(options);
    const call = { kind: "call", id: 1, method: "A.B", body: 1 };
    const opening = greeting.length > 0 ? greeting : client.send(call);
    assert.equal(detected(opening), options.protocol, name);
  }
});

Deno.test("JSON is told apart by its keys, in any order and case, before it is whole", () => {
  const cases = {
    '{"MagicNumber":3927900,"CodecType":"application/gob"}': "geerpc",
    '{"handletimeout":0,"codectype":"application/gob","magicnumber":3927900}': "geerpc",
    '{"Version":1,"MagicNumber":3927900,"CodecType":"application/json"}': "ferry",
    '{"method":"a","params":[1],"id":0}': "jsonrpc1",
    '{"method":"a","params":[1],"Seq":0,"jsonrpc":"2.0"': "jsonrpc2",
    '\r\n { "id" : 1 }': "jsonrpc1",
    ['{"params":["'.padEnd(1023, "x")]: undefined,
    ['{"params":["'.padEnd(1024, "x")]: "jsonrpc1",
    '{"jsonrpc":"1.0"': "jsonrpc1",
    '{"auth":{"Seq":"}"},"jsonrpc" : "2.0"': "jsonrpc2",
    "[{": "jsonrpc2",
    "[ ]": "jsonrpc2",
    '{"Seq"': "netrpc",
    '{\n  "ServiceMethod"': "netrpc",
    '["': "netrpc",
    '{"other":1}': null,
    "{}": null,
    '{"other":1': undefined,
  };
  for (const [text, name] of Object.entries(cases)) assert.equal(detected(utf8(text)), name, text);
});

Deno.test("gob is known whatever its first length and type id happen to be", () => {
  for (const length of utf8("./CGv{[ f")) {
    for (const id of [[0x7f], [0xff, 0x81], [0xfe, 0x01, 0x2b]]) {
      assert.equal(detected(Uint8Array.of(length, ...id, 0x03, 0x01)), "netrpc");
    }
  }
});

Deno.test("a CONNECT is told apart by its path, and one to a host is no dialect", () => {
  assert.equal(detected(utf8("CONNECT /_goRPC_ HTTP/1.0\n\n")), "netrpc-http");
  assert.equal(detected(utf8("CONNECT /my/rpc HTTP/1.1\r\n")), "netrpc-http");
  assert.equal(detected(utf8("CONNECT /_geeprc_ HTTP/1.0\n\n")), "geerpc-http");
  assert.equal(detected(utf8("CONNECT localhost:1 HTTP/1.1\r\n\r\n")), null);
});

Deno.test("every dialect is served on one port at the same time", async () => {
  await using server = new Server();
  server.register("Who", { Asks: (_, { link }) => link.protocol });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  await using clients = new AsyncDisposableStack();
  const answers = DIALECTS.map(async ({ options }) =>
    clients.use(await dial(address, options)).call("Who.Asks", 1)
  );
  assert.deepEqual(await Promise.all(answers), DIALECTS.map(({ options }) => options.protocol));
});

Deno.test("an opening that stalls is given up, on a pinned listener too", async () => {
  await using server = new Server({ openingTimeout: 20 });
  const half = '{"MagicNumber":39';
  const cases = [
    [undefined, half],
    ["geerpc", half],
    [undefined, "CONNECT /_goRPC_ HTTP/1.0\n"],
    ["netrpc-http", "CONN"],
    [undefined, `CONNECT /_geeprc_ HTTP/1.0\n\n${half}`],
  ];
  for (const [protocol, opening] of cases) {
    using socket = await rawSocket(
      (await server.listen("tcp://127.0.0.1:0", { protocol })).address,
    );
    await socket.write(opening!);
    assert.match(textOf(await socket.readToEnd()), /did not finish within 20 ms/);
  }
});

Deno.test("a client that is silent after its opening is only idle", async () => {
  await using server = new Server({ openingTimeout: 200 });
  server.register({ Echo: (value) => value });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  await using sockets = new AsyncDisposableStack();
  const calls = [];
  for (const protocol of ["netrpc", "netrpc-http", "geerpc", "geerpc-http", "jsonrpc1"]) {
    const { client, greeting } = greetedPair({ protocol });
    const call = client.send({ kind: "call", id: 1, method: "Echo", body: "awake" });
    const lineBytes = protocol.startsWith("geerpc") ? 512 : 0;
    const socket = sockets.use(await rawSocket(address));
    await socket.write(concat(greeting, call.subarray(0, lineBytes)));
    calls.push({ socket, rest: call.subarray(lineBytes) });
  }
  // Once this later one has been given up, the time limit has passed for the others too.
  using stalled = await rawSocket(address);
  await stalled.write("{");
  await stalled.readToEnd();
  for (const { socket, rest } of calls) {
    await socket.write(rest);
    await socket.channel.closeWrite();
    assert.match(textOf(await socket.readToEnd()), /awake/);
  }
});

Deno.test("a web browser is told what it has reached, on a pinned listener too", async () => {
  await using server = new Server();
  for (const protocol of [undefined, "netrpc-http", "geerpc"]) {
    const { address } = await server.listen("tcp://127.0.0.1:0", { protocol });
    const answer = textOf(await exchange(address, "GET / HTTP/1.0\r\nHost: localhost\r\n\r\n"));
    const pinned = /^HTTP\/1\.1 400 .*an HTTP request/s;
    assert.match(answer, protocol ? pinned : /^HTTP\/1\.1 405 .*a Ferry RPC server/s);
  }
});

Deno.test("a format that a protocol cannot carry is refused before connecting", async () => {
  await using server = new Server();
  const options = { protocol: "jsonrpc2", format: "cbor" };
  const refusal = { code: "invalid_argument", message: /jsonrpc2 .*json, not cbor/ };
  await assert.rejects(server.listen("tcp://127.0.0.1:0", options), refusal);
  await assert.rejects(dial((await server.listen("tcp://127.0.0.1:0")).address, options), refusal);
});
