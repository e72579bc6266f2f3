// Generated values go both ways between Ferry and Go's own libraries. Go describes what it wrote
// or read in a notation of its own, so that no codec under test is its own witness.
import { withShapeHint } from "../../codec/formats/gob/shape_hint.ts";
import * as fc from "../packages/fast_check.ts";
import { binc, ByteWriter, cbor, gob, json, msgpack, simple, t } from "../../codec/mod.ts";
import { assert } from "../support/assert.ts";
import { buildGo, peerTest } from "../support/peers.ts";

const SEED = 20240229;
const COUNT = 150;

const FORMATS = {
  msgpack,
  cbor,
  json,
  "encoding/json": json,
  binc,
  "binc+symbols": binc.with({ symbols: true }),
  simple,
  gob,
};

const Item = t.struct({ ID: t.int64, Label: t.string, Price: t.float64, Tags: t.array(t.string) });
const Plain = t.struct({
  Count: t.int64,
  Text: t.string,
  Ratio: t.float64,
  Flag: t.bool,
  Blob: t.bytes,
  At: t.time,
  First: Item,
  Items: t.array(Item),
  Grid: t.array(t.array(t.int64)),
  Scores: t.map(t.string, t.int64),
  Names: t.map(t.int64, t.string),
});
const Exact = t.recursive((self) =>
  t.struct({
    Tiny: t.int8,
    Port: t.uint16,
    Unsigned: t.uint64,
    Single: t.float32,
    Whole: t.float64,
    Plain,
    ByName: t.map(t.string, Item),
    Next: t.optional(self),
  })
);

let program;

async function go(args, input = new Uint8Array()) {
  program ??= await buildGo(new URL("./formats/", import.meta.url));
  const child = new Deno.Command(program, {
    args: args.map(String),
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  // Go stops reading at the first value that it refuses, and then says why.
  const sent = ReadableStream.from([input]).pipeTo(child.stdin).catch(() => {});
  const { success, stdout, stderr } = await child.output();
  await sent;
  if (!success) throw new Error(new TextDecoder().decode(stderr).trim());
  return JSON.parse(new TextDecoder().decode(stdout), revive);
}

const narrow = (integer) => Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;

function revive(key, value) {
  if (key === "Next" && value === null) return undefined;
  if (value?.$int !== undefined) return narrow(BigInt(value.$int));
  if (value?.$hex !== undefined) return Uint8Array.fromHex(value.$hex);
  if (value?.$time !== undefined) return new Date(value.$time);
  if (value?.$map !== undefined) return new Map(value.$map);
  if (value?.$object !== undefined) return Object.fromEntries(value.$object);
  return value;
}

async function fromGo(name, kind, shape) {
  const { bytes, values } = await go(["write", name, kind, SEED, COUNT]);
  const stream = Uint8Array.fromBase64(bytes);
  const chunks = Array.from(
    { length: Math.ceil(stream.length / 61) },
    (_, i) => stream.subarray(i * 61, (i + 1) * 61),
  );
  const decoded = ReadableStream.from(chunks).pipeThrough(FORMATS[name].decoderStream(shape));
  assert.equal(values.length, COUNT);
  return { actual: await Array.fromAsync(decoded), expected: values };
}

function toGo(name, kind, values, shape) {
  const out = new ByteWriter();
  const encoder = FORMATS[name].encoder();
  for (const value of values) encoder.write(out, value, shape);
  return go(["read", name, kind], out.bytes.subarray(0, out.length));
}

function assertEach(actual, expected) {
  expected.forEach((value, i) => assert.deepEqual(actual[i], value));
  assert.equal(actual.length, expected.length);
}

/** JSON spells a float32 with the fewest digits that name it, which a float64 reads otherwise. */
const withSingles = (exact) => ({
  ...exact,
  Single: Math.fround(exact.Single),
  ...(exact.Next && { Next: withSingles(exact.Next) }),
});

const sample = (arbitrary) => fc.sample(arbitrary, { seed: SEED, numRuns: COUNT });
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const list = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 4 });
const dictionary = (key, item) => fc.dictionary(key, item, { maxKeys: 3, noNullPrototype: true });

const text = fc.string({
  unit: fc.oneof(fc.constantFrom(...'a"\\\n<'), fc.string({ unit: "binary" })),
});
const bits = fc.tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n));
const int64 = bits.map(([value, shift]) => narrow(value >> shift));
const uint64 = bits.map(([value, shift]) => narrow(BigInt.asUintN(64, value) >> shift));
// Go's JSON and Binc drop the sign of zero.
const finite = { noNaN: true, noDefaultInfinity: true };
const float64 = fc.double(finite).map((value) => value + 0);
const fraction = fc.double({ ...finite, noInteger: true });
// ugorji reads a CBOR time through a float64 of seconds and rounds it to microseconds.
const time = fc.date({ min: new Date(-1e12), max: new Date(4e12), noInvalidDate: true });

function plainValues(float, key, minLength) {
  const item = record({ ID: int64, Label: text, Price: float, Tags: list(text) });
  return record({
    Count: int64,
    Text: text,
    Ratio: float,
    Flag: fc.boolean(),
    Blob: fc.uint8Array({ maxLength: 300, size: "max" }),
    At: time,
    First: item,
    Items: list(item),
    Grid: list(list(int64, minLength)),
    Scores: dictionary(key, int64),
    Names: list(fc.tuple(int64, text)).map((pairs) => new Map(pairs)),
  });
}

const exactValue = record({
  Tiny: fc.integer({ min: -128, max: 127 }),
  Port: fc.nat(65535),
  Unsigned: uint64,
  Single: fc.float(finite).map((value) => value + 0),
  Whole: fc.oneof(fc.integer(), float64),
  Plain: plainValues(float64, text, 0),
  ByName: dictionary(text, record({ ID: int64, Label: text, Price: float64, Tags: list(text) })),
});
const exactChain = list(exactValue, 1).map((chain) =>
  chain.reduce((Next, each) => ({ ...each, Next }))
);

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.constant(null), fc.boolean(), int64, fraction, text),
    list(tie("tree")),
    dictionary(text, tie("tree")),
  ),
}));

for (const name of Object.keys(FORMATS)) {
  peerTest(`${name}: Ferry reads the typed structs that Go writes`, ["go"], async () => {
    const { actual, expected } = await fromGo(name, "exact", Exact);
    assertEach(actual.map(withSingles), expected);
  });

  peerTest(`${name}: Go reads the typed structs that Ferry writes`, ["go"], async () => {
    const values = await sample(exactChain);
    assertEach(await toGo(name, "exact", values, Exact), values);
  });

  peerTest(`${name}: Go reads into a struct what Ferry writes with no shape`, ["go"], async () => {
    const values = await sample(plainValues(fraction, text.map((key) => `k${key}`), 1));
    assertEach(await toGo(name, "plain", values), values);
  });

  // encoding/json reads every number in an interface as a float64.
  if (name === "encoding/json") continue;

  peerTest(`${name}: Ferry reads Go's interface values with no shape`, ["go"], async () => {
    const { actual, expected } = await fromGo(name, "dynamic");
    assertEach(actual, expected);
  });

  peerTest(`${name}: Go reads Ferry's values into interfaces`, ["go"], async () => {
    const values = await sample(record({ Value: tree, After: int64 }));
    const shape = t.struct({ Value: t.any, After: t.int64 });
    assertEach(await toGo(name, "dynamic", values, shape), values);
  });
}

peerTest("gob: Ferry reads Go's structs with no shape, zeros and all", ["go"], async () => {
  const { actual, expected } = await fromGo("gob", "plain");
  assertEach(actual, expected);
});

peerTest("gob: a shape steps over interface values that span messages", ["go"], async () => {
  const { actual, expected } = await fromGo("gob", "dynamic", t.struct({ After: t.int64 }));
  assertEach(actual, expected.map(({ After }) => ({ After })));
});

peerTest("gob: objects with different keys reach one Go type intact", ["go"], async () => {
  const zero = { ID: 0, Label: "", Price: 0, Tags: [] };
  const [{ First, Items }] = await toGo("gob", "plain", [
    { First: { Label: "a" }, Items: [{ ID: 1 }, { Price: 0.5, Tags: ["x"] }] },
  ]);
  assert.deepEqual(First, { ...zero, Label: "a" });
  assert.deepEqual(Items, [{ ...zero, ID: 1 }, { ...zero, Price: 0.5, Tags: ["x"] }]);
});

peerTest("gob: a wrong guess fails in Go, and its error leads to the shape", ["go"], async () => {
  const complaint = async (value) => {
    const error = await toGo("gob", "exact", [value]).then(assert.fail, (error) => error);
    return withShapeHint(error.message.replace("value 0: ", ""));
  };
  assert.match(await complaint({ Whole: 6 }), /Inferred\.Whole .*Whole: t\.float64/);
  assert.match(await complaint({ Port: 80, Next: null }), /Port: t\.uint16/);
  assert.match(await complaint({ tiny: 1 }), /t\.struct/);
  const mixed = { First: { Price: 0.5, ID: 1 }, Items: [{ Price: 2 }] };
  assert.match(await complaint({ Plain: mixed }), /t\.struct/);
});

peerTest(
  "gob: Go takes a shape's lower-case names, -0 and fields with no type",
  ["go"],
  async () => {
    const shape = t.struct({ count: t.int, text: t.string });
    const [named] = await toGo("gob", "plain", [{ count: 3, text: "x" }], shape);
    assert.deepEqual([named.Count, named.Text], [3, "x"]);
    const [zeros] = await toGo("gob", "plain", [{ Count: 0 * -5, Grid: [[-0, 1]] }]);
    assert.deepEqual([zeros.Count, zeros.Grid], [0, [[0, 1]]]);
    const [blank] = await toGo("gob", "plain", [{ Items: [], Scores: {}, First: null }]);
    assert.deepEqual([blank.Items, blank.Scores], [[], {}]);
  },
);
