// Seeded values of every kind that travels exactly, and a strict way to compare them.
import { RpcError } from "../../mod.ts";
import { Random } from "../fuzz/random.ts";
import { assert } from "./assert.ts";

export const EXACT_FORMATS = ["msgpack", "cbor", "json"];

const VIEWS = [
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  BigUint64Array,
  BigInt64Array,
  Float16Array,
  Float32Array,
  Float64Array,
  DataView,
];
const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
const NUMBERS = [0, -0, 5, -33, 0.1, 2 ** 32, 2 ** 53, -(2 ** 63), 1e300, NaN, Infinity, -Infinity];
const TEXTS = ["", "a", "é€😀", '"$"', "\\u0024", "\ud800", "한\udfffx\udbff", "\ufeff", "\ufffd"];
const KEYS = ["a", "b", "$", "$$", "__proto__", "constructor", "toJSON", "1000", "", "\udc00"];

const text = (random: Random) => random.pick(TEXTS).repeat(random.pick([1, 1, 1, 2, 150]));
const buffer = (random: Random) =>
  Uint32Array.from({ length: 2 * random.pick([1, 2, 3, 40]) }, () => random.next()).buffer;

type Maker = (random: Random, item: () => unknown) => unknown;

const CLONED_LEAVES: Maker[] = [
  (random) => random.pick([undefined, null, true, false]),
  (random) => random.pick(NUMBERS),
  text,
  (random) => BigInt(random.below(11) - 5) << BigInt(random.pick([0, 0, 52, 63, 64, 20_000])),
  (random) =>
    new Date(random.pick([0, -1, 1.7e12 + random.below(1e6), 8.64e15 - 1, -8.64e15, NaN])),
  (random) => new RegExp(random.pick(["", "a/b", "\\p{L}+", "(?<x>\n)"]), random.pick(["", "giu"])),
  buffer,
  (random) => new (random.pick(VIEWS) as typeof DataView)(buffer(random), random.pick([0, 8])),
];

const CLONED_CONTAINERS: Maker[] = [
  (random, item) => random.list(0, 4, item),
  (random, item) => Object.fromEntries(random.list(0, 4, () => [random.pick(KEYS), item()])),
  (random, item) => ({ $: [random.pick(["Map", "undefined", "Set"]), item()] }),
  (random, item) => new Map(random.list(0, 3, () => [item(), item()])),
  (random, item) => new Map(random.list(0, 3, () => [random.pick(KEYS), item()])),
  (random, item) => new Set(random.list(0, 4, item)),
  (random, item) =>
    new (random.pick(ERRORS))(text(random), random.oneIn(2) ? { cause: item() } : {}),
];

/** What `structuredClone` refuses, or copies only in part. */
const OTHER_LEAVES: Maker[] = [
  (random) => new URL(random.pick(["https://example.com/é?a=1#b", "data:,x"])),
  (random) => new Temporal.Instant(BigInt(random.next() - 2 ** 31) * 4_000_000_000_001n),
  (random) => new DOMException("stop", random.pick(["AbortError", "Other"])),
];

const OTHER_CONTAINERS: Maker[] = [
  (random, item) => new AggregateError(random.list(0, 2, item), "all failed"),
  (_, item) => new RpcError("not_found", "gone", { data: item(), reason: "Gone" }),
  (_, item) => Object.assign(new TypeError("own"), { name: "Mine", detail: item() }),
];

const BLOBS: Maker[] = [
  (random) => new Blob([buffer(random)], { type: random.pick(["", "image/png"]) }),
  (random) => new File([buffer(random)], "é.txt", { lastModified: random.next() }),
];

export function someExactValue(random: Random, kinds: "cloned" | "no blobs" | "all" = "all") {
  const more = (makers: Maker[]) => kinds === "cloned" ? [] : makers;
  const leaves = [...CLONED_LEAVES, ...more(OTHER_LEAVES), ...kinds === "all" ? BLOBS : []];
  const containers = [...CLONED_CONTAINERS, ...more(OTHER_CONTAINERS)];
  const make = (depth: number): unknown =>
    random.pick(random.below(4) < depth ? containers : leaves)(random, () => make(depth - 1));
  return make(3);
}

/** Plain data that tells classes, the order of keys, -0 and bytes apart. */
export function outline(value, blobs: Blob[] = []): unknown {
  if (typeof value !== "object" || value === null) return value;
  const inner = (item) => outline(item, blobs);
  const type = Object.getPrototypeOf(value).constructor.name;
  if (value instanceof ArrayBuffer) return [type, new Uint8Array(value).toHex()];
  if (ArrayBuffer.isView(value)) {
    return [type, new Uint8Array(value.buffer, value.byteOffset, value.byteLength).toHex()];
  }
  if (value instanceof Blob) {
    blobs.push(value);
    return [type, value.type, value.size, (value as File).name, (value as File).lastModified];
  }
  if (value instanceof Date) return [type, value.getTime()];
  if (["RegExp", "URL", "Instant"].includes(type)) return [type, String(value)];
  if (Symbol.iterator in value) return [type, Array.from(value, inner)];
  const members = Object.entries(value).map(([key, item]) => [key, inner(item)]);
  if (!(value instanceof Error)) return [type, members];
  const hidden = ["name", "message", "cause", "errors"].filter((key) => key in value);
  return [type, members, hidden.map((key) => [key, inner(value[key])])];
}

export async function assertExact(actual: unknown, expected: unknown, note = "") {
  const whole = async (value: unknown) => {
    const blobs: Blob[] = [];
    return [note, outline(value, blobs), await Promise.all(blobs.map((blob) => blob.bytes()))];
  };
  assert.deepEqual(await whole(actual), await whole(expected));
}

/** `trip` must give what `structuredClone` gives, and where that cannot copy, the value itself. */
export async function checkTrips(seeds: number, trip: (value: unknown) => unknown) {
  for (let seed = 0; seed < seeds; seed++) {
    const cloned = someExactValue(new Random(seed), "cloned");
    await assertExact(await trip(cloned), structuredClone(cloned), `seed ${seed}`);
    const any = someExactValue(new Random(seed));
    await assertExact(await trip(any), any, `seed ${seed}, all kinds`);
  }
}
