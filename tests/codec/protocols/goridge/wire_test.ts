import { RpcError } from "../../../../base/rpc_error.ts";
import { ByteWriter } from "../../../../codec/bytes/byte_writer.ts";
import { cbor, gob, json, msgpack, t } from "../../../../codec/mod.ts";
import { goridgeProtocols } from "../../../../codec/protocols/goridge/mod.ts";
import { protobufBytes } from "../../../../codec/protocols/goridge/protobuf_bytes.ts";
import { assert } from "../../../support/assert.ts";
import { encodeFrames, utf8 } from "./support.ts";

const protocolNamed = (name) => goridgeProtocols.find((protocol) => protocol.name === name);

/** One end of a connection. `send` gives the bytes written, and `feed` the messages read. */
function open(name, role, { format, shape, maxMessageBytes = 1 << 20 } = {}) {
  const out = new ByteWriter();
  const wire = protocolNamed(name).open({
    role,
    out,
    format,
    formatNamed: (name) => ({ json, msgpack, gob })[name],
    maxMessageBytes,
    maxOpeningBytes: 8192,
    argumentShape: () => shape,
    resultShape: () => shape,
  });
  return {
    wire,
    send(message) {
      out.length = 0;
      wire.write(message);
      return out.bytes.slice(0, out.length);
    },
    /** A byte at a time, each time in new storage, which is wiped afterwards. */
    feed(bytes) {
      const messages = [];
      for (let start = 0, end = 1; end <= bytes.length; end++) {
        const input = { bytes: bytes.slice(start, end), start: 0, end: end - start };
        for (let message; (message = wire.read(input));) messages.push(message);
        input.bytes.fill(0xee);
        start += input.start;
      }
      return messages;
    },
  };
}

const call = (id, body, method = "Echo.Any") => ({ kind: "call", id, method, body });
const replyTo = ({ id, echo }, body, error?) => ({ kind: "reply", id, echo, body, error });

for (const { name, features } of goridgeProtocols) {
  Deno.test(`${name}: values, bytes and errors make the round trip a byte at a time`, () => {
    const client = open(name, "client");
    const server = open(name, "server");
    const bodies = [{ A: 7, text: "é" }, "", null, Uint8Array.of(0, 255), new Uint8Array(0)];
    for (const [i, body] of bodies.entries()) {
      const [received] = server.feed(client.send(call(i + 1, body, "Écho.Any")));
      assert.deepEqual([received.method, received.body], ["Écho.Any", body]);
      const [reply] = client.feed(server.send(replyTo(received, body)));
      assert.deepEqual([reply.id, reply.body, reply.error], [i + 1, body, undefined]);
    }
    const [received] = server.feed(client.send(call(9, 1)));
    const failure = replyTo(received, undefined, new RpcError("not_found", "no “user”"));
    const [{ id, error }] = client.feed(server.send(failure));
    assert.deepEqual([id, error.code, error.message], [9, "not_found", "no “user”"]);
  });

  Deno.test(`${name}: it alone claims its requests, by the end of the first`, () => {
    for (const method of ["a", "Echo.Any", "Arith.Multiply", "x".repeat(300)]) {
      const bytes = open(name, "client").send(call(1, null, method));
      for (const other of goridgeProtocols) {
        assert.equal(other.detect(bytes), other.name === name);
        for (let end = 0; end < bytes.length; end++) {
          assert.notEqual(other.detect(bytes.subarray(0, end)), other.name !== name);
        }
      }
    }
  });

  Deno.test(`${name}: other openings are turned down`, () => {
    for (const opening of ["G", "{", "\x16", "\x00\x01\x02\x03", "\x15garbage", "\0".repeat(10)]) {
      assert.equal(protocolNamed(name).detect(utf8(opening)), false);
    }
  });

  Deno.test(`${name}: an undecodable body fails only its own call`, () => {
    const client = open(name, "client");
    const server = open(name, "server");
    const bytes = client.send(call(1, [1]));
    const [bad] = server.feed(bytes.with(-1, 0x2c));
    assert.equal(bad.error.code, "invalid_argument");
    assert.equal(server.feed(client.send(call(2, 5)))[0].body, 5);
    const [reply] = client.feed(server.send(replyTo(bad, [1])).with(-1, 0x2c));
    assert.deepEqual([reply.id, reply.error.code], [1, "internal"]);
  });

  Deno.test(`${name}: the size limit holds in both directions`, () => {
    const maxMessageBytes = 100;
    const room = name === "goridge3" ? 100 - "Echo.Any".length : 100;
    const [fits, tooLarge] = [room, room + 1].map((size) => call(1, new Uint8Array(size)));
    const client = open(name, "client", { maxMessageBytes });
    const server = open(name, "server", { maxMessageBytes });
    assert.equal(server.feed(client.send(fits))[0].body.length, room);
    assert.throws(() => client.send(tooLarge), { code: "resource_exhausted" });
    const headsOnly = open(name, "client").send(tooLarge).subarray(0, -room);
    assert.throws(() => server.feed(headsOnly), /101 bytes is over the limit of 100/);
  });

  Deno.test(`${name}: garbage ends the connection, and is quoted`, () => {
    for (const role of ["client", "server"]) {
      assert.throws(() => open(name, role).feed(utf8("oops")), /received "o"/);
    }
  });

  Deno.test(`${name}: a format that it cannot carry is refused`, () => {
    assert.throws(() => open(name, "client", { format: cbor }), /cbor/);
  });

  if (!features.serial) continue;

  Deno.test(`${name}: replies wait for those of earlier calls`, () => {
    const client = open(name, "client");
    const server = open(name, "server");
    const calls = [1, 2, 3, 4].flatMap((id) => server.feed(client.send(call(id, id))));
    const answer = (i) => client.feed(server.send(replyTo(calls[i], calls[i].body)));
    assert.deepEqual([answer(3), answer(1)], [[], []]);
    assert.equal(server.wire.heldBytes, 20);
    assert.throws(() => server.send(replyTo(calls[0], Symbol("unencodable"))));
    assert.deepEqual(answer(0).map(({ id, body }) => [id, body]), [[1, 1], [2, 2]]);
    assert.deepEqual(answer(2).map(({ id, body }) => [id, body]), [[3, 3], [4, 4]]);
    assert.equal(server.wire.heldBytes, 0);
  });

  Deno.test(`${name}: a reply that no call waits for ends the connection`, () => {
    const reply = encodeFrames(name, { payload: utf8("1") });
    assert.throws(() => open(name, "client").feed(reply), /no call waiting/);
  });
}

for (const name of ["goridge2.1", "goridge2"]) {
  Deno.test(`${name}: any 64-bit sequence number is echoed, even if it repeats`, () => {
    const header = { flags: 0x14, payload: [utf8("A.b"), Uint8Array.fromHex("fdffffffffffffff")] };
    const request = encodeFrames(name, header, { payload: utf8("1") });
    const server = open(name, "server");
    const [first, second] = [request, request].flatMap(server.feed);
    assert.notEqual(first.id, second.id);
    assert.deepEqual(server.send(replyTo(second, 1)), request);
  });

  Deno.test(`${name}: a header needs its flags and a sequence number`, () => {
    const feed = (frame) => open(name, "server").feed(encodeFrames(name, frame));
    assert.throws(() => feed({ flags: 0x04, payload: new Uint8Array(9) }), /0x04, not 0x14/);
    assert.throws(() => feed({ flags: 0x14, payload: new Uint8Array(7) }), /too short/);
    assert.deepEqual(feed({ flags: 0x14, payload: new Uint8Array(8) }), []);
  });
}

Deno.test("goridge2: a raw body is JSON when the method's shape takes no bytes", () => {
  const request = open("goridge2", "client").send(call(1, utf8('{"A":7}')));
  const read = (shape) => open("goridge2", "server", { shape }).feed(request)[0].body;
  assert.deepEqual(read(t.struct({ A: t.int })), { A: 7 });
  assert.deepEqual(read(t.bytes), utf8('{"A":7}'));
});

Deno.test("goridge3: a reply is in its request's codec", () => {
  const server = open("goridge3", "server");
  const bytes = Uint8Array.of(8, 1);
  for (
    const [format, body, flags] of [
      [undefined, { A: 1 }, 0x08],
      [undefined, bytes, 0x04],
      [gob, protobufBytes(bytes), 0x80],
      [msgpack, { A: 1 }, 0x10],
      [msgpack, bytes, 0x10],
      [gob, { A: 1 }, 0x20],
      [gob, { A: 2 }, 0x20],
      [gob, undefined, 0x20],
    ]
  ) {
    const client = open("goridge3", "client", { format });
    const request = client.send(call(1, body));
    const [received] = server.feed(request);
    const reply = server.send(replyTo(received, received.body));
    assert.deepEqual([request[1], reply[1]], [flags, flags]);
    assert.deepEqual(client.feed(reply)[0].body, body instanceof Uint8Array ? bytes : body);
    assert.equal(server.send(replyTo(received, 0, new RpcError("unknown", "x")))[1], flags | 0x40);
  }
});

Deno.test("goridge3: a raw call's result must be bytes, text or nothing", () => {
  const client = open("goridge3", "client");
  const server = open("goridge3", "server");
  const [received] = server.feed(client.send(call(1, new Uint8Array(1))));
  const result = (body) => client.feed(server.send(replyTo(received, body)))[0].body;
  assert.deepEqual([result("é"), result(undefined)], [utf8("é"), new Uint8Array(0)]);
  assert.throws(() => result(42), /must be a Uint8Array/);
});

Deno.test("goridge3: an empty body is the shape's zero value in every codec", () => {
  for (const flags of [0x04, 0x08, 0x10, 0x20]) {
    const request = encodeFrames("goridge3", { flags, options: [1, 1], payload: utf8("m") });
    const server = open("goridge3", "server", { shape: t.struct({ A: t.int, S: t.string }) });
    assert.deepEqual(server.feed(request)[0].body, { A: 0, S: "" });
  }
});

Deno.test("goridge3: raw bytes do not pass for a value of another shape", () => {
  const request = open("goridge3", "client").send(call(1, Uint8Array.of(1)));
  const read = (shape) => open("goridge3", "server", { shape }).feed(request)[0];
  assert.match(read(t.int).error.message, /as int: use t.bytes/);
  assert.deepEqual(read(t.optional(t.bytes)).body, Uint8Array.of(1));
});

Deno.test("goridge3: a bad CRC, option count or name length ends the connection", () => {
  const frame = (options) => encodeFrames("goridge3", { flags: 8, options, payload: utf8("A.b") });
  const feed = (bytes) => open("goridge3", "server").feed(bytes);
  assert.equal(feed(frame([1, 3]))[0].method, "A.b");
  assert.throws(() => feed(frame([1, 4])), /overruns its frame/);
  assert.throws(() => feed(frame([1])), /1 options, not 2/);
  assert.throws(() => feed(frame([1, 3]).with(1, 4)), /CRC/);
});

Deno.test("goridge3: many method names, even invalid UTF-8, come back exactly", () => {
  const server = open("goridge3", "server");
  for (let i = 0; i < 1000; i++) {
    const name = Uint8Array.of(0xff, i >> 8, i);
    const request = encodeFrames("goridge3", {
      flags: 4,
      options: [2 ** 32 - 1, 3],
      payload: name,
    });
    assert.deepEqual(server.send(replyTo(server.feed(request)[0], undefined)), request);
  }
});
