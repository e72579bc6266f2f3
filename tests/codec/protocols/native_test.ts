// These bytes are a promise to other programs: see docs/protocol.md. Never edit one to pass.
import { ByteWriter, formatNamed, RpcError } from "../../../codec/mod.ts";
import { ferry } from "../../../codec/protocols/native/mod.ts";
import { assert } from "../../support/assert.ts";
import { concat, HANDSHAKE, utf8 } from "../../support/raw_peer.ts";

const error = new RpcError("not_found", "no", { data: 7 });

const PINNED = [
  [
    { kind: "call", id: 1, method: "A.B", body: { A: 7 } },
    "0000000d 01 01 00000001 0001 00000003 412e42 81a14107",
  ],
  [{ kind: "call", id: 2, method: "A.B", body: undefined }, "00000002 01 00 00000002 0001"],
  [
    { kind: "call", id: 3, method: "A.B", body: null, oneWay: true },
    "00000002 01 88 00000003 0001",
  ],
  [
    { kind: "call", id: 4, method: "A.B", body: [1, 2], positional: true },
    "00000005 01 20 00000004 0001 920102",
  ],
  [
    {
      kind: "call",
      id: 0xfffffffe,
      method: "C",
      stream: true,
      timeout: 1000,
      metadata: { a: "b" },
    },
    "00000018 01 17 fffffffe 0002 00000001 43 000003e8 00000009 7b2261223a2262227d",
  ],
  [{ kind: "reply", id: 1, body: 42 }, "00000001 02 00 00000001 2a"],
  [{ kind: "reply", id: 1, body: undefined }, "00000000 02 00 00000001"],
  [{ kind: "reply", id: 1, body: null }, "00000000 02 80 00000001"],
  [{ kind: "reply", id: 1, error, unstarted: true }, "00000008 03 01 00000001 05 00000002 6e6f 07"],
  [{ kind: "cancel", id: 9 }, "00000000 04 00 00000009"],
  [{ kind: "open", id: 9, fromCaller: false }, "00000000 05 00 00000009"],
  [{ kind: "item", id: 9, fromCaller: true, body: "x" }, "00000002 06 01 00000009 a178"],
  [{ kind: "item", id: 9, fromCaller: false, body: null }, "00000000 06 80 00000009"],
  [{ kind: "end", id: 9, fromCaller: true }, "00000000 07 01 00000009"],
  [{ kind: "credit", id: 9, fromCaller: false, body: 65536 }, "00000004 08 00 00000009 00010000"],
  [{ kind: "ping" }, "00000000 09 00 00000000"],
  [{ kind: "pong" }, "00000000 0a 00 00000000"],
  [{ kind: "goodbye" }, "00000000 0b 00 00000000"],
  [{ kind: "goodbye", unstartedAfter: -1 }, "00000000 0b 01 00000000"],
  [
    { kind: "goodbye", error: new RpcError("internal", "no") },
    "00000007 0b 00 00000000 0d 00000002 6e6f",
  ],
].map(([message, hex]) => ({ message, hex: hex.replaceAll(" ", "") }));

function open(role) {
  const out = new ByteWriter();
  const none = () => undefined;
  const limits = { maxMessageBytes: 1000, maxOpeningBytes: 1000 };
  return {
    out,
    wire: ferry.open({ role, out, formatNamed, argumentShape: none, resultShape: none, ...limits }),
  };
}

Deno.test("the native protocol writes its pinned bytes", () => {
  const { out, wire } = open("client");
  for (const { message, hex } of PINNED) {
    out.length = 0;
    wire.write(message);
    assert.equal(out.bytes.subarray(0, out.length).toHex(), hex);
  }
});

Deno.test("the native protocol reads its pinned bytes, a byte at a time", () => {
  const { wire } = open("server");
  const bytes = concat([HANDSHAKE, ...PINNED.map(({ hex }) => Uint8Array.fromHex(hex))]);
  const read = [];
  for (const input = { bytes, start: 0, end: 1 }; input.end <= bytes.length; input.end++) {
    const message = wire.read(input);
    if (message) read.push(message);
  }
  assert.equal(read.shift().kind, "hello");
  assert.equal(read.length, PINNED.length);
  for (const [i, { message }] of PINNED.entries()) {
    for (const [key, value] of Object.entries(message)) assert.deepEqual(read[i][key], value);
  }
});

Deno.test("the handshake states a token, and only the limits that differ from the defaults", () => {
  const { out, wire } = open("client");
  const limits = { maxMessageBytes: 5, maxCallsInFlight: 4096, maxBytesInFlight: 6 };
  wire.write({ kind: "hello", token: "t", limits });
  const line = '{"MagicNumber":3927900,"CodecType":"application/msgpack","Version":1,' +
    '"MaxMessageBytes":5,"MaxBytesInFlight":6,"Exact":true,"Reasons":true,"Token":"t"}\n';
  assert.deepEqual(out.bytes.slice(0, out.length), utf8(line));
});
