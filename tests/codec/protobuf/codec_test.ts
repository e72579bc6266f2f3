import { createFileRegistry, fromBinary, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { assert } from "../../support/assert.ts";
import { EMPTY_CRATE, FULL_CRATE, loadSamples } from "./samples.ts";

const proto = await loadSamples();
const crate = proto.message("depot.v1.Crate");
const hex = (text) => Uint8Array.fromHex(text.replaceAll(" ", ""));
const utf8 = (text) => new TextEncoder().encode(text);

Deno.test("every kind of field comes back as it went, in both encodings", () => {
  for (const codec of [crate.binary, crate.json]) {
    assert.deepEqual(codec.decode(codec.encode(FULL_CRATE)), FULL_CRATE);
    assert.deepEqual(codec.decode(codec.encode(undefined, 5).subarray(5)), EMPTY_CRATE);
  }
});

Deno.test("the bytes are those that the library makes of the same message", () => {
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, proto.descriptorSet()));
  const schema = registry.getMessage("depot.v1.Crate");
  const bytes = crate.binary.encode({ ...FULL_CRATE, byName: { a: {} } });
  assert.deepEqual(toBinary(schema, fromBinary(schema, bytes)), bytes);
});

Deno.test("ProtoJSON is written as its specification says, and read in every spelling", () => {
  const value = { crateId: 5, label: { text: "a" }, known: { took: 1500, at: new Date(0) } };
  assert.deepEqual(JSON.parse(new TextDecoder().decode(crate.json.encode(value))), {
    crateId: "5",
    label: { TEXT: "a" },
    known: { at: "1970-01-01T00:00:00Z", took: "1.500s" },
  });
  const text = '{"crate_id": 9007199254740993, "state": 1, "sizes": ["2"], "lid": null, "new": 1}';
  assert.deepEqual(crate.json.decode(utf8(text)), {
    ...EMPTY_CRATE,
    crateId: 9007199254740993n,
    state: "STATE_FULL",
    sizes: [2],
  });
});

Deno.test("repeats merge, the last of a oneof wins, and unknown fields are dropped", () => {
  const lids = "4a02 1001  4a02 7002";
  const oneof = "3200 2a0161";
  const unknown = "a80601 ab06 0801 ac06  1500000000";
  assert.deepEqual(crate.binary.decode(hex(lids + oneof + unknown)), {
    ...EMPTY_CRATE,
    shelf: "a",
    lid: { ...EMPTY_CRATE, crateId: 1, sizes: [2] },
  });
});

Deno.test("an Any of an unknown type keeps its bytes", () => {
  const known = proto.message("depot.v1.Known").binary;
  const things = [{ "@type": "example.com/no.Such", "@bytes": hex("0801") }];
  assert.deepEqual(known.decode(known.encode({ things })), { things });
});

Deno.test("proto2 has defaults, groups, required fields and closed enums", () => {
  const old = proto.message("Old").binary;
  assert.deepEqual(old.encode({ id: 0, lineitem: [{ count: 1 }] }), hex("0800 3b 0801 3c"));
  assert.deepEqual(old.decode(hex("0800 3b08013c 4202 0105")), {
    id: 0,
    name: 'a "b"; {c}',
    most: 2n ** 64n - 1n,
    magic: hex("00ff0a27"),
    far: -Infinity,
    kind: "SECOND",
    lineitem: [{ count: 1 }],
    kinds: ["FIRST"],
  });
  assert.throws(() => old.decode(hex("")), /a required field is missing, in id/);
  assert.throws(() => old.encode({}), /a required field is missing, in id/);
});

Deno.test("an edition's features decide presence and encoding", () => {
  const codec = proto.message("edition.New").binary;
  const value = { plain: 0, known: 0, child: { plain: 0, loose: [] }, loose: [1, 2] };
  assert.deepEqual(codec.encode(value), hex("1000 1b1c 2001 2002"));
  assert.deepEqual(codec.decode(codec.encode(value)), value);
});

Deno.test("a value that does not fit is refused, with its path", () => {
  for (
    const [value, message] of [
      [{ inner: [{}, { crateId: 1.5 }] }, /expected int64, but found 1.5, in inner\[1\].crateId/],
      [{ sizes: [2 ** 31] }, /2147483648 overflows int32, in sizes\[0\]/],
      [{ lid: { crate_id: 1 } }, /write crate_id in camelCase, in lid.crateId/],
      [{ sizes: [null] }, /a list cannot hold null/],
      [{ state: "FULL" }, /expected a depot.v1.Crate.State \(STATE_UNSPECIFIED, /],
      [{ shelf: "a", label: {} }, /label is set too, in one oneof, in shelf/],
      [{ note: "\ud800" }, /lone surrogate/],
      [{ lid: [] }, /expected a depot.v1.Crate, but found an array, in lid/],
      [{ known: { at: "today" } }, /expected a Date, but found the string "today", in known.at/],
      [{ known: { things: [{ "@type": "no.Such" }] } }, /which no loaded file defines/],
    ]
  ) assert.throws(() => crate.binary.encode(value), { name: "CodecError", message });
  const loop = {};
  loop.lid = loop;
  assert.throws(() => crate.binary.encode(loop), /nesting deeper than the limit of 512/);
});

Deno.test("broken bytes are refused, with their place", () => {
  for (
    const [bytes, message] of [
      ["0a05 61", /more than the bytes that remain, in note, at byte 1/],
      ["0a 8080808010", /more than the bytes that remain/],
      ["0a01 ff", /not UTF-8, in note/],
      ["4a01 10 1001", /ends inside a field, in lid.crateId/],
      ["79 0000", /ends inside a field/],
      ["10 80", /ends inside a field/],
      ["00", /field number that is out of range/],
      ["0f", /wire type 7/],
      ["ac06", /group that is not open/],
      ["7201 80 1001", /packed list ends inside an item/],
    ]
  ) assert.throws(() => crate.binary.decode(hex(bytes)), { name: "CodecError", message });
});

Deno.test("decoding keeps to the memory budget and the depth limit", () => {
  const limits = { maxDecodedBytes: 100_000, maxDepth: 20 };
  const tooLarge = { tooLarge: true, message: /maxDecodedBytes/ };
  for (const codec of [crate.binary, crate.json]) {
    const crates = (length) => codec.encode({ inner: Array(length).fill({}) });
    assert.equal(codec.decode(crates(50), limits).inner.length, 50);
    assert.throws(() => codec.decode(crates(500), limits), tooLarge);
    const lids = (depth) => depth === 1 ? {} : { lid: lids(depth - 1) };
    codec.decode(codec.encode(lids(20)), limits);
    assert.throws(() => codec.decode(codec.encode(lids(21)), limits), /limit of 20|depth of 20/);
  }
  assert.throws(() => crate.binary.decode(hex("ab06".repeat(100_000))), /limit of 512/);
  assert.throws(() => crate.binary.decode(hex("4a00".repeat(10_000)), limits), tooLarge);
});
