import { withShapeHint } from "../../../codec/formats/gob/shape_hint.ts";
import * as fc from "../../packages/fast_check.ts";
import { ByteWriter, CodecError, gob, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { sharedJson, sharedTest } from "../../support/shared.ts";
import { withoutStacks } from "./helpers.ts";

const roundTrip = (value, shape) => gob.decode(gob.encode(value), shape);
const written = (out) => out.bytes.slice(0, out.length);

function assertFails(action, pattern) {
  assert.throws(action, (error) => error instanceof CodecError && pattern.test(error.message));
}

function streamOf(values, shape) {
  const out = new ByteWriter();
  const encoder = gob.encoder();
  for (const value of values) encoder.write(out, value, shape);
  return written(out);
}

/** Feeds a decoder `step` bytes at a time. A value that fails to read shows as its error. */
function readStream(bytes, { format = gob, shape, step = bytes.length } = {}) {
  const decoder = format.decoder();
  const values = [];
  for (let start = 0, end = 0; start < bytes.length;) {
    const valueEnd = decoder.scan(bytes, start, end);
    if (valueEnd < 0) {
      assert.ok(end < bytes.length, "the stream ends inside a value");
      end = Math.min(end + step, bytes.length);
      continue;
    }
    try {
      values.push(decoder.read(bytes, start, valueEnd, shape));
    } catch (error) {
      values.push(error);
    }
    start = valueEnd;
  }
  return values;
}

/** The shape that a mismatch suggests shows which types were sent. */
function sentShape(value) {
  try {
    roundTrip(value, t.bool);
  } catch (error) {
    return /its shape is (.*)\), at byte/.exec(error.message)[1];
  }
}

function revive(value) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(revive);
  if ("$bigint" in value) return BigInt(value.$bigint);
  if ("$hex" in value) return Uint8Array.fromHex(value.$hex);
  if ("$time" in value) return Temporal.Instant.from(value.$time);
  if ("$float" in value) return Number(value.$float);
  if ("$map" in value) return new Map(revive(value.$map));
  if ("$complex" in value) return { real: value.$complex[0], imaginary: value.$complex[1] };
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, revive(item)]));
}

const show = (value) =>
  Deno.inspect(value, { depth: 9, sorted: true, strAbbreviateSize: 999, iterableLimit: 999 });
const vectors = () => sharedJson("vectors/values.json").filter(({ format }) => format === "gob");

sharedTest("every value captured from Go decodes, whole and a byte at a time", () => {
  const format = gob.with({ time: "instant", invalidText: "bytes" });
  assert.ok(vectors().length > 80);
  for (const { name, hex, json } of vectors()) {
    const bytes = Uint8Array.fromHex(hex);
    // Instants have no properties for deepEqual to compare.
    const expected = show(revive(json));
    // The second time, the definitions come from the cache.
    for (let i = 0; i < 2; i++) assert.equal(show(format.decode(bytes)), expected, name);
    assert.deepEqual(readStream(bytes, { format, step: 1 }).map(show), [expected], name);
    assert.equal(show(format.decode(format.encode(revive(json)))), expected, name);
  }
});

sharedTest("scalars encode to the very bytes that Go wrote", () => {
  const shapes = {
    bool: t.bool,
    int64: t.int64,
    uint64: t.uint64,
    float64: t.float64,
    float32: t.float32,
    string: t.string,
    "[]uint8": t.bytes,
  };
  let checked = 0;
  for (const { name, go, hex, json } of vectors()) {
    const shape = shapes[go.split(" ")[0]];
    // Go's NaN has another payload than JavaScript's.
    if (shape === undefined || /NaN|not UTF-8/.test(name)) continue;
    assert.equal(gob.encode(revive(json), shape).toHex(), hex, name);
    checked++;
  }
  assert.ok(checked > 50);
});

sharedTest("damage to a captured value gives a value or a codec error with an offset", () => {
  for (const { hex } of vectors().filter(({ name }) => /struct|interface|map/.test(name))) {
    const original = Uint8Array.fromHex(hex);
    for (let at = 0; at < original.length; at++) {
      for (const byte of [0, 1, 0x10, 0x7f, 0xf8, 0xff, original[at] + 1, original[at] - 1]) {
        const bytes = original.with(at, byte);
        for (
          const action of [
            () => gob.decode(bytes),
            () => gob.decoder().scan(bytes, 0, bytes.length),
          ]
        ) {
          try {
            withoutStacks(action);
          } catch (error) {
            assert.ok(error instanceof CodecError && error.cause === undefined, String(error));
            assert.ok(error.offset >= 0 && error.offset <= bytes.length, error.message);
          }
        }
      }
    }
  }
});

Deno.test("types are inferred by the stated rule", () => {
  const cases = [
    [6, "t.int"],
    [6.5, "t.float64"],
    [-0, "t.int"],
    [2n ** 63n, "t.uint"],
    [new Date(0), "t.time"],
    [[1, 2.5], "t.array(t.float64)"],
    [[1, 2n ** 62n], "t.array(t.int)"],
    [[0.5, 2n ** 62n], "t.array(t.any)"],
    [[1, null], "t.array(t.any)"],
    [[[], ["a"]], "t.array(t.array(t.string))"],
    [[], "t.array(t.any)"],
    [{}, "t.struct({  })"],
    [{ A: 1, Été: "x" }, "t.struct({ A: t.int, Été: t.string })"],
    [{ A: 1, B: null, C: [], D: {}, E: undefined }, "t.struct({ A: t.int })"],
    [[{ A: [] }, { A: [1], B: true }], "t.array(t.struct({ A: t.array(…), B: t.bool }))"],
    [{ A: 1, b: 2 }, "t.map(t.string, t.int)"],
    [{ a: 1, b: "x" }, "t.map(t.string, t.any)"],
    [new Map([["A", 1]]), "t.map(t.string, t.int)"],
    [new Map([[1, "a"]]), "t.map(t.int, t.string)"],
    [new Map(), "t.map(t.string, t.any)"],
    [new Set([1]), "t.array(t.int)"],
    [
      new (class {
        X = 1;
      })(),
      "t.struct({ X: t.int })",
    ],
  ];
  for (const [value, shape] of cases) assert.equal(sentShape(value), shape, show(value));
});

Deno.test("an object with up to 256 capitalised keys is a struct, and with more a map", () => {
  const wide = (length) => Object.fromEntries(Array.from({ length }, (_, i) => [`K${i}`, i]));
  assert.match(sentShape(wide(256)), /^t\.struct/);
  assert.match(sentShape(wide(257)), /^t\.map/);
  for (const value of [wide(256), wide(257)]) assert.deepEqual(roundTrip(value), value);
});

Deno.test("keys with no type to infer come back to Ferry, in their order", () => {
  const values = [
    { None: null, A: 0, List: [], Object: {} },
    { Only: [] },
    { User: { ID: 1, Name: "a" }, Order: { ID: "x", Total: 2.5, Note: null }, Lines: [{ N: 1 }] },
    [{ Next: null }, { Next: { Next: null } }],
    {
      a: [{ B: null }],
      c: new Map([[1, [null]]]),
      d: { e: { f: { g: { h: "x".repeat(2000) } } } },
    },
    null,
  ];
  for (const value of values) {
    assert.equal(Deno.inspect(roundTrip(value), { depth: 9 }), Deno.inspect(value, { depth: 9 }));
  }
});

Deno.test("objects that share one struct type get its zeros for the keys that they lack", () => {
  assert.deepEqual(roundTrip([{ A: 1, S: null }, { S: "x" }]), [{ A: 1, S: "" }, { A: 0, S: "x" }]);
});

const isZero = (value) =>
  !value ||
  (value instanceof Date ? value.getUTCFullYear() === 1 : Object.keys(value).length === 0);

/** Holds if `actual` is `sent`, but for zeros in place of a struct's null or missing fields. */
function assertCovers(actual, sent) {
  if (Array.isArray(sent)) {
    assert.equal(actual.length, sent.length);
    return sent.forEach((item, i) => assertCovers(actual[i], item));
  }
  if (sent?.constructor !== Object) return assert.deepEqual(actual, sent);
  for (const key of new Set([...Object.keys(actual), ...Object.keys(sent)])) {
    if (/^[A-Z]/.test(key) && (sent[key] ?? null) === null) assert.ok(isZero(actual[key]), key);
    else assertCovers(actual[key], sent[key]);
  }
  for (const key in sent) assert.ok(key in actual, key);
}

Deno.test("no data is lost to inference, however objects are mixed", async () => {
  const key = fc.constantFrom(..."ABCABCABCDa");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4, depthSize: "xlarge" },
      fc.constantFrom(null, 0, 1, 1.5, -0, 2n ** 62n, 2n ** 63n, "", "x", true, new Date(5)),
      fc.array(tie("object"), { maxLength: 3 }),
      fc.array(tie("value"), { maxLength: 2 }),
      tie("object"),
    ),
    object: fc.dictionary(key, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  }));
  await fc.assert(
    fc.property(value, (sent) => {
      assertCovers(roundTrip(sent), sent);
      const canonical = gob.with({ canonical: true });
      assertCovers(canonical.decode(canonical.encode(sent)), sent);
    }),
    { seed: 2011, numRuns: 2000 },
  );
});

Deno.test("structs, maps and interfaces may nest to maxDepth and no further", () => {
  for (const wrap of [(In) => ({ In }), (a) => ({ a }), (a) => ({ a, b: 1 }), (a) => [a, null]]) {
    let value = 1;
    for (let i = 0; i < 512; i++) value = wrap(value);
    assert.equal(JSON.stringify(roundTrip(value)), JSON.stringify(value));
    assertFails(() => gob.encode(wrap(value)), /maxDepth/);
    const deeper = gob.with({ maxDepth: 513 }).encode(wrap(value));
    assertFails(() => gob.decode(deeper), /maxDepth/);
  }
});

Deno.test("-0 is an int that keeps its sign, until an integer shape reads it", () => {
  const value = { A: -0, List: [1, -0], Any: [-0, "x"] };
  assert.deepEqual(roundTrip(value), value);
  assert.equal(roundTrip(-0, t.int), 0);
  assert.equal(roundTrip(-0, t.float64), -0);
});

Deno.test("a graph of instances or structs that unfolds without end stops at maxBytes", () => {
  class Pair {
    constructor(part) {
      this.Left = this.Right = part;
    }
  }
  const endless = () => ({ toJSON: () => [endless(), endless()] });
  const small = gob.with({ maxBytes: 10_000 });
  for (const wrap of [(part) => new Pair(part), (part) => ({ ...new Pair(part) })]) {
    let value = 1;
    for (let i = 0; i < 60; i++) value = wrap(value);
    assertFails(() => small.encode(value), /maxBytes/);
  }
  assertFails(() => small.encode(endless()), /maxDepth/);
});

Deno.test("a hook runs once, though the value is walked twice", () => {
  let calls = 0;
  assert.deepEqual(roundTrip({ A: { toJSON: () => ({ N: ++calls }) } }), { A: { N: 1 } });
});

Deno.test("generated code gives what the first uses gave", () => {
  const odd = '"]; throw 1; //\u2028`${';
  const shape = t.struct({
    id: t.uint8,
    [odd]: t.string,
    constructor: t.bool,
    maybe: t.optional(t.int),
    at: t.time,
    inner: t.struct({ ["__proto__"]: t.int }),
  });
  const values = Array.from({ length: 250 }, (_, i) => ({
    id: i,
    [odd]: i % 2 ? "x" : "",
    constructor: i % 3 === 0,
    ...(i % 5 ? { maybe: i % 2 } : {}),
    at: new Date(i),
    inner: { ["__proto__"]: i },
  }));
  const bytes = streamOf(values, shape);
  assert.deepEqual(streamOf(values, shape), bytes);
  assert.deepEqual(readStream(bytes, { shape }), values);
  assert.deepEqual(readStream(bytes), values.map((value) => ({ maybe: 0, ...value })));
  const narrow = readStream(bytes, { shape: t.struct({ id: t.int8 }) });
  assert.deepEqual(narrow[127], { id: 127 });
  assert.match(narrow[128].message, /128 overflows int8, in id, at byte/);
  assertFails(() => gob.encode({ ...values[0], id: 256 }, shape), /256 overflows uint8, in id/);
  assertFails(() => gob.encode([], shape), /expected struct/);
});

Deno.test("a shape's lower-case names go out capitalised, and come back either way", () => {
  const shape = t.struct({ pid: t.int, numExecs: t.uint });
  const bytes = gob.encode({ pid: 7, numExecs: 2 }, shape);
  assert.match(new TextDecoder().decode(bytes), /Pid.*NumExecs/s);
  assert.deepEqual(gob.decode(bytes), { pid: 7, numExecs: 2 });
  assert.deepEqual(roundTrip({ Pid: 7 }, shape), { pid: 7, numExecs: 0 });
  assert.deepEqual(roundTrip({ pid: 7, other: "x" }, shape), { pid: 7, numExecs: 0 });
  const both = t.struct({ a: t.int, A: t.int });
  assert.deepEqual(gob.decode(gob.encode({ a: 1, A: 2 }, both), both), { a: 1, A: 2 });
});

Deno.test("a mismatch names the field and suggests the shape", () => {
  const shape = t.struct({ Items: t.array(t.struct({ Price: t.int })) });
  assertFails(
    () => roundTrip({ Items: [{ Price: ["x"] }] }, shape),
    /expected int, .* \(its shape is t\.array\(t\.string\)\), in Items\[0\]\.Price, at byte \d+/,
  );
  assertFails(() => roundTrip({ X: 1 }, shape), /no field .* t\.struct\(\{ X: t\.int \}\)/);
  assertFails(() => gob.encode([undefined], t.array(t.optional(t.int))), /no nil, in \[0\]/);
  assert.match(
    withShapeHint("gob: wrong type (map[string][]float32) for received field Inferred.By"),
    /By: t\.map\(t\.string, t\.array\(t\.float32\)\)\)$/,
  );
  assert.equal(withShapeHint("divide by zero"), "divide by zero");
});

Deno.test("a stream defines each type once, even for a shape that is made anew", () => {
  const out = new ByteWriter();
  const encoder = gob.encoder();
  const sizes = [1, 2, 3].map(() => {
    const { length } = out;
    encoder.write(out, { A: 7, V: [null] }, t.struct({ A: t.int, V: t.any }));
    return out.length - length;
  });
  assert.ok(sizes[1] < sizes[0] && sizes[2] === sizes[1]);
  assert.equal(readStream(written(out)).length, 3);
});

Deno.test("a write that fails defines nothing, so the next one does", () => {
  const out = new ByteWriter();
  const encoder = gob.with({ maxBytes: 200 }).encoder();
  assertFails(() => encoder.write(out, { A: [[], "\ud800"] }), /lone surrogate/);
  assertFails(() => encoder.write(out, { A: [[], "x".repeat(200)] }), /maxBytes/);
  assert.equal(out.length, 0);
  encoder.write(out, { A: [[], "x"] });
  assert.deepEqual(readStream(written(out)), [{ A: [[], "x"] }]);
});

Deno.test("a value that fails to read leaves its types to the values after it", () => {
  const deep = { V: [[[[null, 1]]], 1] };
  const bytes = streamOf([deep, { V: [null, 1] }]);
  const [first, second] = readStream(bytes, { format: gob.with({ maxDepth: 3 }) });
  assert.match(first.message, /maxDepth/);
  assert.deepEqual(second, { V: [null, 1] });
});

Deno.test("a stream that does not start at its start, or is two streams, says so", () => {
  const alone = gob.encode({ A: 1 });
  const second = streamOf([{ A: 1 }, { A: 1 }]).subarray(alone.length);
  assertFails(() => gob.decode(second), /not defined; .* from its start/);
  assertFails(() => readStream(Uint8Array.of(...alone, ...alone)), /defined twice/);
});

Deno.test("both ends refuse types beyond the limit, and the writer's stream goes on", () => {
  const out = new ByteWriter();
  const encoder = gob.encoder();
  // The writer keeps eight of the 10,000 for interface values.
  for (let i = 0; i < 9992; i++) encoder.write(out, { [`K${i}`]: 1 });
  assertFails(() => encoder.write(out, { More: 1 }), /more than 10000 types/);
  encoder.write(out, { K0: 2 });
  assert.deepEqual(readStream(written(out)).at(-1), { K0: 2 });

  const slices = (length) =>
    Uint8Array.from(
      Array.from({ length }, (_, i) => {
        const negated = 2 * (128 + i) + 1;
        return [8, 0xfe, negated >> 8, negated & 0xff, 2, 2, 4, 0, 0];
      }).flat(),
    );
  const scan = (bytes) => gob.decoder().scan(bytes, 0, bytes.length);
  assert.equal(scan(slices(10_000)), -1);
  assertFails(() => scan(slices(10_001)), /more than 10000 types/);
});

Deno.test("declared lengths are refused before anything is allocated", () => {
  const hex = (text) => Uint8Array.fromHex(text);
  assertFails(() => gob.decoder().scan(hex("fc7ffffff0"), 0, 5), /maxBytes/);
  assertFails(() => gob.decode(hex("070a00fc7ffffff0")), /unexpected end/);
  assertFails(() => gob.decode(hex("0cff81020102ff82000104000008ff8200fc7ffffff0")), /declared/);
});

Deno.test("a few bytes of empty structs cannot become millions of zero fields", () => {
  const fields = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`F${i}`, t.int]));
  const empties = (length) => gob.encode(Array(length).fill({}), t.array(t.struct(fields)));
  assert.equal(gob.decode(empties(100))[99].F999, 0);
  assertFails(() => gob.decode(empties(2000)), /zero fields .*maxBytes/);
});

Deno.test("a struct may have 4096 fields and no more", () => {
  const wide = (length) =>
    t.struct(Object.fromEntries(Array.from({ length }, (_, i) => [`F${i}`, t.int])));
  assert.equal(gob.decode(gob.encode({ F4095: 1 }, wide(4096))).F4095, 1);
  assertFails(() => gob.decode(gob.encode({}, wide(4097))), /more than 4096 fields/);
});
