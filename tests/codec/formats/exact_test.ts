import { UnreadBlobs, withBlobs } from "../../../codec/blobs.ts";
import {
  binc,
  cbor,
  CborTag,
  encodeAs,
  type Format,
  json,
  msgpack,
  Raw,
  t,
  UnknownExtension,
} from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { assertExact, checkTrips } from "../../support/exact_values.ts";
import { many, OVER_BUDGET, refuses, roundTrip, through } from "./helpers.ts";

const exact = (format: Format) => format.with({ exact: true });
const utf8 = (text: string) => new TextEncoder().encode(text);

for (const plain of [msgpack, cbor, json]) {
  const format = exact(plain);
  const test = (name: string, body: () => unknown) =>
    Deno.test(`exact ${format.name}: ${name}`, async () => void await body());

  test("a round trip gives what structuredClone gives", () =>
    checkTrips(150, async (value) => {
      try {
        return roundTrip(format, value);
      } catch (error) {
        if (!(error instanceof UnreadBlobs)) throw error;
        return withBlobs(await error.read(), () => roundTrip(format, value));
      }
    }));

  test("plain values have the bytes that they have without the option", () => {
    const value = { id: 7, tags: ["a", "é"], ratio: 0.5, none: null, $in: [true] };
    assert.deepEqual(format.encode(value), plain.encode(value));
  });

  test("options that would change a value are overridden", async () => {
    const other = format.with({ maps: "map", time: "instant", negativeZero: "integer" });
    const value = { at: new Date(5), zero: -0, bytes: Uint8Array.of(97), half: "\ud800" };
    await assertExact(
      roundTrip(other.with({ oldSpec: true, invalidText: "replace" }), value),
      value,
    );
  });

  test("an instance arrives as its data, and a subclass as its base", async () => {
    class Point {
      x = 1n;
      move = () => {};
      get length() {
        return 1;
      }
    }
    const hooked = (Base) =>
      class extends Base {
        toJSON = () => "hooked";
      };
    class Refusal extends RangeError {
      limit = 5;
    }
    const pairs = [
      [new Point(), { x: 1n }],
      [{ run() {}, $: 1 }, { $: 1 }],
      [new (hooked(Map))([[1, 2]]), new Map([[1, 2]])],
      [new (hooked(Set))([1]), new Set([1])],
      [new (hooked(Date))(5), new Date(5)],
      [new (hooked(Array))(1, 2), [1, 2]],
      [new (hooked(Uint8Array))(1), new Uint8Array(1)],
      [new (hooked(Point))(), "hooked"],
      [new (hooked(Error))(), "hooked"],
      [new Refusal("no"), Object.assign(new RangeError("no"), { limit: 5 })],
      [Object.assign(new Point(), { [encodeAs]: () => new Set([5n]) }), new Set([5n])],
    ];
    for (const [sent, arrives] of pairs) await assertExact(roundTrip(format, sent), arrives);
  });

  test("an error's stack does not travel", () => {
    assert.equal((roundTrip(format, new TypeError("no")) as Error).stack, "TypeError: no");
  });

  test("what cannot travel is refused, and a cycle is called one", () => {
    for (const value of [[() => {}], { a: Symbol() }, new Set([Promise.resolve()])]) {
      refuses(() => format.encode(value), /has no encoding/);
    }
    const [set, map, error, object] = [new Set(), new Map(), new Error(), { $: [] as unknown[] }];
    set.add(set), map.set(1, [map]), error.cause = error, object.$.push(object);
    for (const value of [set, map, error, object]) refuses(() => format.encode([value]), /a cycle/);
    const shared = new Set([1]);
    assert.deepEqual(roundTrip(format, [shared, shared]), [shared, shared]);
  });

  test("what is made is charged to the budget, and nesting is limited", () => {
    const careful = format.with({ maxDecodedBytes: 100_000 });
    const url = new URL("a:b");
    for (const value of [new Error(), url, new Set(), new Map(), /a/, new Int8Array(0)]) {
      roundTrip(careful, many(20, () => value));
      refuses(() => roundTrip(careful, many(1000, () => value)), OVER_BUDGET);
    }
    refuses(() => roundTrip(careful, 1n << 1_000_000n), OVER_BUDGET);
    const deep = many(20, () => 0).reduce<unknown>((inner) => new Set([inner]), 0);
    refuses(() => format.with({ maxDepth: 20 }).decode(format.encode(deep)), /maxDepth/);
  });

  test("patterns that are slow to parse are refused, value by value", () => {
    const claiming = (source: string, flags: string) =>
      Object.defineProperties(/a/, { source: { value: source }, flags: { value: flags } });
    for (
      const slow of [
        claiming("\\p{RGI_Emoji}".repeat(5), "v"),
        claiming("\\p{L}".repeat(300), "u"),
        claiming("(?<a>x)|".repeat(5000), ""),
      ]
    ) {
      assert.ok(refuses(() => roundTrip(format, slow), /regular expressions/).tooLarge);
      assert.deepEqual(roundTrip(format, /\p{L}/u), /\p{L}/u);
    }
    refuses(() => roundTrip(format, claiming("(", "")), /a malformed RegExp/);
  });

  test("bigint keys that would all collide are refused", () => {
    const careful = format.with({ maxDecodedBytes: 10_000_000 });
    const mapOf = (keys) => new Map(keys.map((key) => [key, 0]));
    for (const collect of [mapOf, (keys) => new Set(keys)]) {
      const wide = (step: bigint) => collect(many(1025, (i) => 2n ** 100n + BigInt(i) * step));
      assert.equal((roundTrip(careful, wide(1n)) as Set<bigint>).size, 1025);
      refuses(() => roundTrip(careful, wide(2n ** 64n)), /the same lowest 64 bits/);
    }
  });

  test("Blobs over the limit are refused before they are read", () => {
    const small = format.with({ maxBytes: 100 });
    refuses(() => small.encode([new Blob(["x".repeat(101)])]), /maxBytes/);
  });

  test("a class with an extension arrives whole, whichever its tag", () => {
    class Money {
      constructor(readonly cents: number) {}
    }
    const encode = ({ cents }: Money) => Uint8Array.of(cents);
    const decode = ([cents]: Uint8Array) => new Money(cents);
    for (const tag of [9, 70]) {
      const extended = format.with({ extensions: [{ type: Money, tag, encode, decode }] });
      const value = new Set([new Money(3), undefined]);
      assert.deepEqual(roundTrip(extended, value), value);
    }
  });

  test("a shape checks a value, and an end without the shape sees its type", async () => {
    const User = t.struct({
      id: t.field(t.uint64, { name: "ID" }),
      secret: t.field(t.string, { omit: true }),
    });
    const Visit = t.struct({
      age: t.optional(t.uint8),
      at: t.instant,
      counts: t.map(t.int, t.bytes),
      rest: t.any,
    });
    const Simple = t.struct({ at: t.time, bytes: t.bytes, ratio: t.float64, rest: t.any });
    const visit = { at: new Temporal.Instant(1n), counts: new Map([[1, utf8("a")]]), rest: 5n };
    const simple = { at: new Date(1), bytes: utf8("a"), ratio: NaN, rest: { $: new Set([1]) } };
    const fields = {
      age: t.field(t.optional(t.int), { name: "Age" }),
      tags: t.field(t.array(t.string), { omitEmpty: true }),
    };
    const secret = t.field(t.string, { omit: true });
    const Strict = t.struct({ secret }, { unknownFields: "error" });
    const Tree = t.recursive((self) =>
      t.struct({ next: t.field(t.optional(self), { name: "N" }) })
    );
    const cases = [
      [User, { id: 7n, secret: "kept here" }, { id: 7, secret: "" }],
      [Visit, { age: undefined, ...visit }, visit],
      [Simple, simple, simple],
      [t.struct(fields, { asArray: true }), { age: undefined, tags: [] }, { tags: [] }],
      [t.struct(fields), { age: 3, tags: ["a"] }, { age: 3, tags: ["a"] }],
      [t.array(t.optional(t.int)), [undefined, 1], [undefined, 1]],
      [t.map(t.string, t.struct(fields)), { $: {} }, { $: { tags: [] } }],
      [t.struct({ $: t.int }), { $: 1 }, { $: 1 }],
      [Strict, { secret: "kept here" }, { secret: "" }],
      [Tree, { next: { next: undefined } }, { next: {} }],
    ];
    for (const [shape, sent, arrives] of cases) {
      await assertExact(format.decode(format.encode(sent, shape)), arrives);
      await assertExact(format.decode(format.encode(sent), shape), arrives);
      await assertExact(roundTrip(format, sent, shape), arrives);
    }
    assert.equal(format.decode(format.encode({ ID: 7 }), User).id, 7);
    refuses(() => format.encode({ age: 300 }, Visit), /300 overflows uint8, in age/);
    refuses(() => format.decode(format.encode({ age: 300 }), Visit), /300 overflows uint8, in age/);
    const raw = new Raw(plain.encode([1]), format.name);
    assert.deepEqual(roundTrip(format, { raw }, t.struct({ raw: t.raw })), { raw });
  });

  test("streams of values are exact", async () => {
    const values = [5n, new Set([undefined])];
    const chunks = await through(format.encoderStream(), values);
    assert.deepEqual(await through(format.decoderStream(), chunks), values);
  });
}

Deno.test("exact values have the spellings that the protocol's page gives", () => {
  const cases = [
    [undefined, "d44601", "f7", '{"$":["undefined"]}'],
    [-255n, "c7054602a32d6666", "c341fe", '{"$":["BigInt","-ff"]}'],
    [new Map([["a", 1]]), "c705460481a16101", "d90103a1616101", '{"$":["Map",[["a",1]]]}'],
    [new Set([1]), "c70346059101", "d901028101", '{"$":["Set",[1]]}'],
    [Uint16Array.of(1), "c7054611c4020100", "d845420100", '{"$":["Uint16Array","AQA="]}'],
    [/a/g, "c706460892a161a167", "d9524a8261616167", '{"$":["RegExp",["a","g"]]}'],
    ["\ud800", "c7064603c403eda080", "d9011143eda080", '"\\ud800"'],
    [new Date(NaN), "c7024606c0", "d81b826444617465f6", '{"$":["Date",null]}'],
  ];
  for (const [value, ...spellings] of cases) {
    const [packed, concise, text] = [msgpack, cbor, json].map((each) => exact(each).encode(value));
    assert.deepEqual([packed.toHex(), concise.toHex(), new TextDecoder().decode(text)], spellings);
  }
  assert.equal(exact(cbor).encode(new Temporal.Instant(5n)).toHex(), "d903e9a201002805");
});

Deno.test("exact CBOR reads the extended times of other writers, as RFC 9581 has them", () => {
  const read = (...fields) =>
    exact(cbor).decode(cbor.encode(new CborTag(1001, new Map(fields)))).epochNanoseconds;
  assert.equal(read([1, 2]), 2_000_000_000n);
  assert.equal(read([1, -1.5]), -1_500_000_000n);
  assert.equal(read([1, -1], [-3, 5]), -995_000_000n);
  assert.equal(read([1, 1], [-6, 2_000_001]), 3_000_001_000n);
  assert.equal(read([1, 0], [-12, 1999]), 1n);
  assert.equal(read([1, 0], [-9, 7], [-1, 0], [-10, "Europe/Oslo"], ["note", 1]), 7n);
  refuses(() => read([1, 0], [10, "Europe/Oslo"]), /the key .*10/);
  refuses(() => read([1, 0], [-1, 1]), /timescale/);
  for (const fields of [[], [[1, 0.5], [-3, 1]], [[1, 0], [-3, 1], [-6, 1]], [[1, 0], [-9, -1]]]) {
    refuses(() => read(...fields), /needs a number of seconds/);
  }
});

Deno.test("a sender cannot choose what an exact decoder constructs", () => {
  const decode = (parts: unknown) => exact(json).decode(utf8(JSON.stringify({ $: parts })));
  for (const kind of ["Function", "Worker", "constructor", "__proto__", 7]) {
    for (const content of ["AAAA", ["AAAA"]]) refuses(() => decode([kind, content]), /is unknown/);
    const error = decode(["Error", [kind, { message: "m" }, { ["__proto__"]: { a: 1 } }]]);
    assert.equal(Object.getPrototypeOf(error), Error.prototype);
  }
  refuses(() => decode(["Uint16Array", "AA=="]), /a malformed Uint16Array/);
  refuses(() => decode(5), /must be/);
  refuses(() => exact(msgpack).decode(Uint8Array.fromHex("c7024605910101")), /does not fill/);
});

Deno.test("exact JSON finds an escape in long text, however its key is spelled", () => {
  for (const key of ["$", "\\u0024"]) {
    const text = `[${" ".repeat(300)}{ "${key}": ["BigInt", "5"] }]`;
    assert.deepEqual(exact(json).decode(utf8(text)), [5n]);
  }
});

Deno.test("tags that exact values do not use are kept, and other formats ignore the option", () => {
  for (const tag of [5, 70]) {
    const unknown = new UnknownExtension(tag, Uint8Array.of(1, 2, 3));
    assert.deepEqual(roundTrip(exact(msgpack), unknown), unknown);
  }
  for (const tagged of [new CborTag(99, 5n), new CborTag(27, ["Other", 1])]) {
    assert.deepEqual(roundTrip(exact(cbor), tagged), tagged);
  }
  assert.equal(binc.canBeExact, false);
  assert.deepEqual(roundTrip(exact(binc), { a: 5n, b: undefined }), { a: 5 });
});
