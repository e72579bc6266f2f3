// The inputs that cost the most memory for their size, and ordinary ones to compare them with.
import {
  CborSimple,
  CborTag,
  type Format,
  type FormatOptions,
  type Shape,
  t,
  UnknownExtension,
} from "../../codec/mod.ts";
import { Random } from "./random.ts";

export interface CostlyInput {
  /** Makes one item of the array that is sent. */
  item(index: number): unknown;
  /** What each item is read as. */
  shape?: Shape;
  options?: FormatOptions;
  /** The formats that have such a value, if not all do. */
  only?: string[];
}

const keyed = (count: number, key: (i: number) => unknown, value: unknown = 1) =>
  new Map(Array.from({ length: count }, (_, i) => [String(key(i)), value]));
const fields = (count: number, shape: Shape) =>
  Object.fromEntries(keyed(count, (i) => `F${i}`, shape)) as Record<string, Shape>;
const NOT_JSON = ["msgpack", "cbor", "binc", "simple", "gob"];
const TAGGED = ["msgpack", "binc", "simple"];

export const COSTLY_INPUTS: Record<string, CostlyInput> = {
  "small integers": { item: (i) => i % 100 },
  "floats": { item: (i) => i + 0.5 },
  "floats among nils": { item: (i) => i % 64 ? 1.5 : null },
  "wide integers among nils": { item: (i) => i % 64 ? 2 ** 31 + i : null },
  "bigints": { item: (i) => 2n ** 62n + BigInt(i) },
  "bignums": { item: (i) => 2n ** 800n + BigInt(i), only: ["cbor", "json"] },
  "short strings": { item: (i) => `s${i}` },
  "wide strings": { item: (i) => `${"a".repeat(100)}${i}€` },
  "empty bytes": { item: () => new Uint8Array(0), shape: t.bytes },
  "65 bytes": { item: () => new Uint8Array(65), shape: t.bytes },
  "dates": { item: (i) => new Date(i * 1e7), shape: t.time },
  "instants": { item: (i) => new Date(i * 1e7), options: { time: "instant" }, only: NOT_JSON },
  "empty arrays": { item: () => [] },
  "arrays of one": { item: () => [[[1]]] },
  "shaped arrays of one": { item: () => [1], shape: t.array(t.int) },
  "arrays of 18": { item: () => Array(18).fill(1), shape: t.array(t.int) },
  "empty objects": { item: () => ({}) },
  "empty Maps": { item: () => ({}), options: { maps: "map" } },
  "Maps of five": { item: () => keyed(5, (i) => `k${i}`), options: { maps: "map" } },
  "Maps by number": { item: () => new Map([1, 2, 3, 4, 5].map((i) => [i, i])), only: NOT_JSON },
  "records": {
    item: (i) => ({ Id: i, Name: `user ${i}`, Active: true, Score: i / 7, Tags: ["a"] }),
  },
  "records of 20": { item: () => keyed(20, (i) => `k${i}`) },
  "records of 200": { item: () => keyed(200, (i) => `k${i}`) },
  "boxed fields": { item: (i) => keyed(4, (k) => `boxed${k}`, i === 0 ? 0.5 : 1) },
  'key "k1000"': { item: () => keyed(1, () => "k1000") },
  'key "1000"': { item: () => keyed(1, () => 1000) },
  'key "1000" in t.map': { item: () => keyed(1, () => 1000), shape: t.map(t.string, t.int) },
  'key "1000" in t.struct': {
    item: () => keyed(1, () => 1000),
    shape: t.struct({ 1000: t.optional(t.int) }),
  },
  'key "0"': { item: () => keyed(1, () => 0) },
  'key "34"': { item: () => keyed(1, () => 34) },
  "keys far apart": { item: () => keyed(5, (i) => i * 1000) },
  "keys 20 apart": { item: () => keyed(22, (i) => 100 + i * 20) },
  "keys in a run": { item: () => keyed(100, (i) => i) },
  "keys in a run, then a gap": { item: () => keyed(40, (i) => i < 39 ? i : 1000) },
  "new keys": { item: (i) => keyed(1, () => `k${i}`) },
  "many new keys": { item: (i) => keyed(18, (k) => `k${i}.${k}`) },
  "a new last key": { item: (i) => keyed(18, (k) => k < 17 ? `k${k}` : `last${i}`) },
  "a new hundredth key": { item: (i) => keyed(100, (k) => k < 99 ? `k${k}` : `last${i}`) },
  "shuffled keys": {
    item(i) {
      const random = new Random(i);
      return keyed(16, () => `k${random.below(40)}`);
    },
  },
  "records after new keys": { item: (i) => keyed(1, () => i < 1600 ? `first${i}` : "same") },
  "zero structs": { item: () => ({}), shape: t.struct(fields(30, t.int)) },
  "zero times and bytes": {
    item: () => ({}),
    shape: t.struct({
      ...fields(4, t.time),
      A: t.bytes,
      B: t.map(t.int, t.int),
      C: t.array(t.int),
    }),
  },
  "nil structs": { item: () => null, shape: t.struct(fields(5, t.struct(fields(5, t.string)))) },
  "some optional fields": {
    item: (i) => new Map([...keyed(16, (k) => `F${k}`)].filter((_, k) => (i * 40503) >> k & 1)),
    shape: t.struct(fields(16, t.optional(t.int))),
  },
  "gob's zero fields": {
    item: () => ({ A: 0, B: [], C: new Uint8Array(0), D: "", E: false }),
    only: ["gob"],
  },
  "raw values": { item: () => 1, shape: t.raw, only: [...TAGGED, "cbor", "json"] },
  "raw symbols": {
    item: () => ({ ["k".repeat(250)]: 1 }),
    shape: t.raw,
    options: { symbols: true },
    only: ["binc"],
  },
  "extensions": { item: () => new UnknownExtension(5, new Uint8Array(3)), only: TAGGED },
  "tags": { item: () => new CborTag(99, new CborTag(99, new CborSimple(1))), only: ["cbor"] },
};

/** An array of `count` items, with the format and the shape that it is for. */
export function costlyMessage(format: Format, input: CostlyInput, count: number) {
  format = format.with(input.options ?? {});
  const bytes = format.encode(Array.from({ length: count }, (_, i) => input.item(i)));
  return { format, bytes, shape: input.shape && t.array(input.shape) };
}

export function costlyInputsFor({ name }: Format): [string, CostlyInput][] {
  return Object.entries(COSTLY_INPUTS).filter(([, { only }]) => only?.includes(name) ?? true);
}

/** How many items make a message of about `size` bytes, within reason for the smallest ones. */
export function countFor(format: Format, input: CostlyInput, size: number): number {
  const each = costlyMessage(format, input, 64).bytes.length / 64;
  return Math.ceil(size / Math.max(each, 12));
}
