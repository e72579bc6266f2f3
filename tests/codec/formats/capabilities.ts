import * as fc from "../../packages/fast_check.ts";
import { type Format, formatNamed, formatNames } from "../../../codec/mod.ts";

/** What a format can carry without a shape. */
export interface Capabilities {
  /** Bytes and times come back as themselves, not as text. */
  bytesAndTimes: boolean;
  /** NaN and the infinities. */
  nonFinite: boolean;
  /** Maps whose keys are not strings. */
  otherKeys: boolean;
  /** Arrays of unknown length. */
  openArrays: boolean;
  /** An array's items are decoded as they arrive. */
  itemByItem: boolean;
  /** `Raw` and `t.raw`. */
  raw: boolean;
  /** Extensions come back as instances of their class. */
  extensions: boolean;
  /** Omit-empty and struct-as-array are the shape's choice, not the format's. */
  structLayouts: boolean;
}

const binary = {
  bytesAndTimes: true,
  nonFinite: true,
  otherKeys: true,
  openArrays: false,
  itemByItem: true,
  raw: true,
  extensions: true,
  structLayouts: true,
};

const CAPABILITIES: Record<string, Capabilities> = {
  msgpack: binary,
  cbor: { ...binary, openArrays: true },
  binc: binary,
  simple: binary,
  json: {
    ...binary,
    bytesAndTimes: false,
    nonFinite: false,
    otherKeys: false,
    openArrays: true,
    extensions: false,
  },
  gob: { ...binary, itemByItem: false, raw: false, extensions: false, structLayouts: false },
};

/** Declares the test once for every registered format. */
export function testEachFormat(
  name: string,
  test: (format: Format, can: Capabilities) => void | Promise<void>,
  needs?: keyof Capabilities,
) {
  for (const format of formatNames()) {
    const can = CAPABILITIES[format];
    if (can === undefined) throw new Error(`Declare the capabilities of ${format}`);
    if (needs && !can[needs]) continue;
    Deno.test(`${format}: ${name}`, () => test(formatNamed(format)!, can));
  }
}

export const SEEDED = { seed: 20_261_221, numRuns: 300 };

export const text = fc.oneof(fc.string(), fc.string({ unit: "binary", size: "medium" }));
export const wideInteger = fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n)
  .map((n) => Number.isSafeInteger(Number(n)) ? Number(n) : n);
export const bytes = fc.uint8Array({ maxLength: 40 });
export const time = fc.date({
  min: new Date("0002-01-01"),
  max: new Date("9999-12-31"),
  noInvalidDate: true,
});

/** Values that the format should give back exactly. */
export function values(can: Capabilities): fc.Arbitrary<unknown> {
  // Where a float is text, one that is whole and large reads back as the same integer.
  const float = can.nonFinite ? fc.double() : fc.double({ min: -1e15, max: 1e15, noNaN: true });
  const scalars = [fc.constant(null), fc.boolean(), fc.integer(), wideInteger, float, text];
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(...scalars, ...(can.bytesAndTimes ? [bytes, time] : [])),
      fc.array(tie("value"), { maxLength: 18 }),
      fc.array(fc.tuple(text, tie("value")), { maxLength: 18 }).map(Object.fromEntries),
      ...(can.otherKeys
        ? [
          fc.array(fc.tuple(fc.integer(), tie("value")), { minLength: 1, maxLength: 3 })
            .map((pairs) => new Map(pairs)),
        ]
        : []),
    ),
  })).value;
}

export const SAMPLE = {
  Name: "Größe 🌊 ferry",
  Count: 70_000,
  Ratio: -1.25,
  Big: 2n ** 63n - 1n,
  List: [1, -300, "a", [true, null], { Deep: "x".repeat(40) }],
};
