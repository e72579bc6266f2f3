// The registered tags of exact values.
import { Fault } from "../../fault.ts";
import { makeTime, type Time } from "../../time.ts";
import type { Kind } from "../exact/parts.ts";

/** A type's name and its arguments: for the kinds that have no tag of their own. */
export const NAMED_OBJECT = 27;
/** The keys of seconds and nanoseconds in an extended time (RFC 9581). */
export const SECONDS = 1, NANOSECONDS = -9;

/** Typed arrays have the little-endian tags of RFC 8746. */
export const TAGS: Partial<Record<Kind, number>> = {
  URL: 32,
  Uint8ClampedArray: 68,
  Uint16Array: 69,
  Uint32Array: 70,
  BigUint64Array: 71,
  Int8Array: 72,
  Int16Array: 77,
  Int32Array: 78,
  BigInt64Array: 79,
  Float16Array: 84,
  Float32Array: 85,
  Float64Array: 86,
  Set: 258,
  Map: 259,
  String: 273,
  Instant: 1001,
  RegExp: 21066,
};

let kinds: Map<number | bigint, Kind> | undefined;

export function kindOfTag(tag: number | bigint): Kind | undefined {
  kinds ??= new Map(Object.entries(TAGS).map(([kind, tag]) => [tag, kind as Kind]));
  return kinds.get(tag);
}

export function instantOf(content: unknown): Time {
  if (content instanceof Map && content.size === (content.has(NANOSECONDS) ? 2 : 1)) {
    const parts = [content.get(SECONDS), content.get(NANOSECONDS) ?? 0];
    if (parts.every(Number.isInteger)) return makeTime(parts[0], parts[1], "instant");
  }
  throw new Fault("tag 1001 needs whole seconds, and at most nanoseconds beside them");
}
