import { binc, ByteWriter, msgpack } from "../../../codec/mod.ts";
import { RpcError } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { concat, feedBytewise, openWire, textOf, utf8 } from "./harness.ts";

const answer = ({ id, echo }, more) => ({ kind: "reply", id, echo, ...more });

Deno.test("a sequence number of 64 bits and the method's name come back exactly", () => {
  const server = openWire("netrpc", "server");
  const [call] = feedBytewise(
    server,
    utf8('{"ServiceMethod":"A.B","Seq":18446744073709551615} 7 '),
  );
  assert.equal(
    textOf(server.send(answer(call, { body: 8 }))),
    '{"ServiceMethod":"A.B","Seq":18446744073709551615,"Error":""}\n8\n',
  );
});

Deno.test("a header may be an array, and its zeros may be nil", () => {
  for (const header of [["A.B", 0], ["A.B", null], { ServiceMethod: "A.B", Seq: null }]) {
    const server = openWire("netrpc", "server");
    const [call] = feedBytewise(server, concat(msgpack.encode(header), msgpack.encode(7)));
    assert.deepEqual([call.method, call.id, call.body], ["A.B", 0, 7]);
  }
});

Deno.test("a broken header ends the connection, and says what is wrong", () => {
  const cases = {
    '{"ServiceMethod":7,"Seq":1}': /must be strings/,
    '{"ServiceMethod":"A.B","Seq":-1}': /Seq must be/,
    '{"ServiceMethod":"A.B","Seq":1.5}': /Seq must be/,
    '{"ServiceMethod":"A.B","Seq":18446744073709551616}': /Seq must be/,
    '["A.B",1] 7 {"A":7}': /neither ServiceMethod nor Seq/,
    "hello": /Expected a net\/rpc header, but got the text "hello "/,
  };
  for (const [text, message] of Object.entries(cases)) {
    assert.throws(() => openWire("netrpc", "server").feed(utf8(`${text} `)), { message });
  }
});

Deno.test("a server pinned to one format names the other that a client speaks", () => {
  const bytes = openWire("netrpc", "client", { format: "binc" })
    .send({ kind: "call", id: 1, method: "A.B", body: 1 });
  assert.throws(() => openWire("netrpc", "server", { format: "cbor" }).feed(bytes), {
    message: "Only cbor is served here, but the header is binc",
  });
});

Deno.test("an error's text is never empty, since that would mean success", () => {
  const server = openWire("netrpc", "server");
  const [call] = server.feed(utf8('["A.B",1] 7 '));
  const bytes = server.send(answer(call, { error: new RpcError("unknown", "") }));
  assert.equal(textOf(bytes), '{"ServiceMethod":"A.B","Seq":1,"Error":"unknown error"}\n{}\n');
});

Deno.test("an error's text that is not UTF-8 fails only its own call", () => {
  for (const format of ["gob", "msgpack", "cbor", "binc", "simple"]) {
    const client = openWire("netrpc", "client", { format });
    const server = openWire("netrpc", "server");
    const [call] = server.feed(client.send({ kind: "call", id: 1, method: "A.B", body: 1 }));
    const bytes = server.send(answer(call, { error: new RpcError("unknown", "no file ~") }));
    bytes[bytes.lastIndexOf("~".charCodeAt(0))] = 0xff;
    assert.equal(client.feed(bytes)[0].error.message, "no file \ufffd", format);
  }
});

Deno.test("symbols that a failed call's body defines serve the later ones", () => {
  const client = openWire("netrpc", "client", { format: "binc" });
  const stream = binc.with({ symbols: true }).encoder();
  const out = new ByteWriter();
  const values = [["A.B", 1, "failed"], { Name: 1 }, ["A.B", 2, ""], { Name: 2 }];
  for (const value of values) stream.write(out, value);
  const bytes = out.bytes.subarray(0, out.length);
  assert.equal(textOf(bytes).match(/Name/g)!.length, 1);
  assert.deepEqual(client.feed(bytes).map(({ body }) => body), [undefined, { Name: 2 }]);
});

Deno.test("the CONNECT exchange is Go's, byte for byte, and keeps what follows it", () => {
  const client = openWire("netrpc-http", "client");
  const server = openWire("netrpc-http", "server");
  const connect = client.send({ kind: "hello" });
  assert.equal(textOf(connect), "CONNECT /_goRPC_ HTTP/1.0\n\n");
  const call = client.send({ kind: "call", id: 1, method: "A.B", body: 7 });
  assert.equal(server.feed(concat(connect, call))[0].body, 7);
  const accepted = server.written();
  assert.equal(textOf(accepted), "HTTP/1.0 200 Connected to Go RPC\n\n");
  assert.deepEqual(feedBytewise(client, accepted), [{ kind: "hello" }]);
});

Deno.test("a CONNECT with headers is taken up to 8 KiB and no further", () => {
  const request = (size) => utf8(`${"CONNECT /rpc HTTP/1.1\r\nX: ".padEnd(size - 4, "x")}\r\n\r\n`);
  const server = openWire("netrpc-http", "server");
  server.feed(request(8192));
  assert.match(textOf(server.written()), /^HTTP\/1\.0 200 /);
  assert.throws(() => openWire("netrpc-http", "server").feed(request(8193)), {
    code: "resource_exhausted",
  });
});

Deno.test("a client says how its CONNECT was turned down", () => {
  const refused = (text) => () => openWire("netrpc-http", "client").feed(utf8(text));
  assert.throws(refused("HTTP/1.1 404 Not Found\r\nServer: x\r\n\r\n"), {
    message: 'CONNECT /_goRPC_ was answered with "HTTP/1.1 404 Not Found"',
  });
  assert.throws(refused("SSH-2.0\r\n"), { message: /answer to CONNECT, but got the text "SSH/ });
});

Deno.test("ugorji's JSON keys without quotes are read, in both roles", () => {
  const body = '{1:"a",-2 :{true:"3:",1.5e+30:[4]},"5":null}';
  const expected = { 1: "a", "-2": { true: "3:", "1.5e+30": [4] }, 5: null };
  for (const role of ["server", "client"]) {
    const read = (text) =>
      openWire("netrpc", role, { format: "json" })
        .feed(utf8(`{"ServiceMethod":"A.B","Seq":1,"Error":""}${text}`))[0];
    assert.deepEqual(read(body).body, expected);
    for (const bad of ["{a:1}", "{1-:1}", "[1:2]"]) assert.match(read(bad).error.message, /json/);
  }
});
