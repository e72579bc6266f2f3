import * as fc from "../../packages/fast_check.ts";
import { Buffer } from "node:buffer";
import {
  binc,
  cbor,
  encodeAs,
  type Extension,
  msgpack,
  Raw,
  simple,
  t,
} from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { SEEDED, testEachFormat, text } from "./capabilities.ts";
import { refuses, roundTrip } from "./helpers.ts";

class Point {
  constructor(readonly x: number, readonly y: number) {}
}

const point: Extension<Point, Uint8Array> = {
  type: Point,
  tag: 77,
  encode: ({ x, y }) => Uint8Array.of(x, y),
  decode: ([x, y]) => new Point(x, y),
};

testEachFormat("an extension carries a class, and `with` changes only the copy", (format) => {
  const value = { At: [new Point(1, 2)] };
  assert.deepEqual(roundTrip(format.with({ extensions: [point] }), value), value);
  assert.deepEqual(roundTrip(format, value), { At: [{ x: 1, y: 2 }] });
}, "extensions");

testEachFormat("an unknown extension is kept, and goes out as it came", (format) => {
  const bytes = format.with({ extensions: [point] }).encode([new Point(1, 2)]);
  assert.deepEqual(format.encode(format.decode(bytes)), bytes);
}, "extensions");

testEachFormat("an extension may use the format that calls it", (format) => {
  const reentrant = format.with({
    extensions: [{
      type: Point,
      tag: 9,
      encode: ({ x, y }): Uint8Array => reentrant.encode([x, y]),
      decode: (data): Point => new Point(...reentrant.decode<[number, number]>(data)),
    }],
  });
  const value = ["before", new Point(new Point(1, 2) as never, 300), "after"];
  assert.deepEqual(roundTrip(reentrant, value), value);
}, "extensions");

testEachFormat("what an extension throws is the cause of a codec error", (format) => {
  const cause = new Error("no such point");
  const fail = () => {
    throw cause;
  };
  const broken = format.with({ extensions: [{ ...point, encode: fail, decode: fail }] });
  const bytes = format.with({ extensions: [point] }).encode(new Point(1, 2));
  assert.equal(refuses(() => broken.encode(new Point(1, 2)), /no such point/).cause, cause);
  assert.equal(refuses(() => broken.decode(bytes), /no such point.*at byte/).cause, cause);
  assert.throws(() => format.with({ extensions: [{ ...point, tag: -200 }] }), /tag/);
}, "extensions");

testEachFormat("a class encodes itself with encodeAs, or else with toJSON", (format) => {
  class Money {
    toJSON() {
      return `${format.decode(format.encode(5))} EUR`;
    }
  }
  class Special extends Money {
    [encodeAs](name: string) {
      return [name];
    }
  }
  const value = [new Money(), new Special(), { toJSON: () => 1 }, new URL("http://localhost/")];
  assert.deepEqual(roundTrip(format, value), ["5 EUR", [format.name], 1, "http://localhost/"]);
});

testEachFormat("hooks that lead only to hooks are refused", (format) => {
  const endless = (): unknown => ({ toJSON: endless });
  refuses(() => format.encode(endless()), /maxDepth/);
});

testEachFormat("sets, typed arrays, errors and instances become plain data", (format) => {
  assert.deepEqual(roundTrip(format, new Set([1, 2])), [1, 2]);
  assert.deepEqual(roundTrip(format, Float64Array.of(1.5, 2.5)), [1.5, 2.5]);
  assert.deepEqual(roundTrip(format, new RangeError("x")), { name: "RangeError", message: "x" });
  assert.deepEqual(roundTrip(format, Object.assign(Object.create(null), { a: 1 })), { a: 1 });
  assert.deepEqual(roundTrip(format, Object.create({ inherited: 1 })), {});
});

testEachFormat("canonical bytes do not depend on the order of keys", async (format) => {
  const canonical = format.with({ canonical: true });
  const property = fc.property(fc.uniqueArray(text), (keys) => {
    const pairs = keys.map((key, i) => [key, { b: i, a: [i] }] as const);
    const reversed = pairs.map(([key, { a, b }]) => [key, { a, b }] as const).reverse();
    const bytes = canonical.encode(Object.fromEntries(pairs));
    assert.deepEqual(canonical.encode(Object.fromEntries(reversed)), bytes);
    assert.deepEqual(canonical.encode(new Map(reversed)), canonical.encode(new Map(pairs)));
    assert.deepEqual(format.decode(bytes), Object.fromEntries(pairs));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 100 });
});

testEachFormat("maps decode to Maps on request, with their keys in order", (format) => {
  const value = new Map<string, unknown>([["b", 1], ["2", new Map([["c", 1]])], ["1", 3]]);
  const decoded = roundTrip(format.with({ maps: "map" }), value) as typeof value;
  assert.deepEqual([...decoded], [...value]);
});

testEachFormat("time: instant keeps nanoseconds, and a Date keeps milliseconds", (format) => {
  for (const text of ["2024-02-29T12:34:56.789999999Z", "1969-12-31T23:59:58.000000001Z"]) {
    const instant = Temporal.Instant.from(text);
    assert.equal(String(roundTrip(format.with({ time: "instant" }), instant)), text);
    assert.deepEqual(roundTrip(format, instant), new Date(instant.epochMilliseconds));
  }
  for (const date of [-8.64e15, 8.64e15, 8.64e15 - 1, -1, 0].map((ms) => new Date(ms))) {
    assert.deepEqual(roundTrip(format, date), date);
  }
}, "bytesAndTimes");

testEachFormat("a raw value passes through untouched", (format) => {
  const inner = format.encode({ a: [1, "two"] });
  const bytes = format.encode({ Id: 1, Body: new Raw(inner) });
  assert.deepEqual(format.decode(bytes), { Id: 1, Body: { a: [1, "two"] } });
  const envelope = t.struct({ Id: t.int, Body: t.raw });
  const decoded = format.decode(bytes, envelope);
  assert.deepEqual(decoded.Body!.bytes, inner);
  assert.deepEqual(format.encode(decoded, envelope), bytes);

  refuses(() => format.encode(new Raw(inner.subarray(0, -1))), /Raw/);
  refuses(() => format.encode(new Raw(Uint8Array.of(...inner, ...inner))), /Raw/);
  refuses(() => format.encode(new Raw(inner, "other")), /encoded as other/);
}, "raw");

Deno.test("an unknown option or a wrong value is named", () => {
  assert.throws(() => msgpack.with({ cannonical: true } as never), /cannonical.*canonical/);
  assert.throws(() => msgpack.with({ maxDepth: 0 }), /maxDepth must be a positive integer/);
  assert.throws(() => msgpack.with({ maps: "Map" as never }), /"object" or "map"/);
  assert.throws(() => msgpack.with({ extensions: [point, point] }), /tag of its own/);
  refuses(() => msgpack.encode(1, {} as never), /made with `t`/);
});

Deno.test("options add up over several calls of `with`", () => {
  const format = msgpack.with({ maps: "map" }).with({ maxDepth: 1, maps: undefined });
  assert.deepEqual(roundTrip(format, { a: 1 }), new Map([["a", 1]]));
  refuses(() => format.encode([[]]), /maxDepth/);
});

testEachFormat("an extension is not mistaken for a struct with no fields set", (format) => {
  const bytes = format.with({ extensions: [point] }).encode(new Point(1, 2));
  const shape = t.struct({ A: t.int });
  refuses(() => format.decode(bytes, shape), /expected struct/);
  refuses(() => format.encode(format.decode(bytes), shape), /expected struct/);
}, "extensions");

testEachFormat("a subclass of an array, a time or bytes can encode itself", (format) => {
  class Path extends Array {
    toJSON() {
      return this.join("/");
    }
  }
  class Day extends Date {
    [encodeAs]() {
      return this.getUTCDate();
    }
  }
  class Digest extends Uint8Array {
    [encodeAs]() {
      return this.toHex();
    }
  }
  const values = [[Path.of("a", "b"), "a/b"], [new Day(0), 1], [Digest.of(255), "ff"]];
  for (const [value, expected] of values) {
    assert.deepEqual(roundTrip(format, value), expected);
    assert.deepEqual(roundTrip(format, { A: [value] }), { A: [expected] });
    assert.deepEqual(roundTrip(format, [true, value]), [true, expected]);
  }
  assert.deepEqual(format.encode(Buffer.of(1, 2)), format.encode(Uint8Array.of(1, 2)));
});

testEachFormat("keys that would be written as one are refused", (format) => {
  const twins = new Map([[1, "a"], [1n, "b"]]);
  const refusal = { name: "CodecError", message: /two keys/ };
  assert.throws(() => format.encode(twins), refusal);
  assert.throws(() => format.encode([true, twins]), refusal);
  assert.throws(() => format.encode(twins, t.map(t.int64, t.string)), refusal);
  const apart = new Map([[1, "a"], [2n, "b"]]);
  assert.deepEqual(format.encode(apart), format.encode(new Map([[1, "a"], [2, "b"]])));
});

Deno.test("null and undefined are two keys only in CBOR", () => {
  const map = new Map([[null, 1], [undefined, 2]]);
  assert.throws(() => msgpack.encode(map), /two keys/);
  assert.deepEqual(roundTrip(cbor, map), map);
});

Deno.test("-0 can be written as an integer, unless a shape says float", () => {
  for (const format of [msgpack, cbor, binc, simple]) {
    const forGo = format.with({ negativeZero: "integer" });
    assert.deepEqual(forGo.encode({ Rem: -4 % 2 }), format.encode({ Rem: 0 }));
    assert.equal(forGo.decode(forGo.encode(-0, t.float64)), -0);
  }
});
