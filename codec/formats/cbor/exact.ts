// The registered tags of exact values.
import { Fault, showValue } from "../../fault.ts";
import { makeTime, type Time } from "../../time.ts";
import type { Kind } from "../exact/parts.ts";
import { partsOfSeconds } from "./time.ts";

/** A type's name and its arguments: for the kinds that have no tag of their own. */
export const NAMED_OBJECT = 27;
/** The keys of seconds and nanoseconds in an extended time (RFC 9581). */
export const SECONDS = 1, NANOSECONDS = -9;
const TIMESCALE = -1;
/** Each of these keys is also the power of ten of its unit. */
const FRACTIONS = [-3, -6, -9, -12, -15, -18];
const BILLION = 1_000_000_000n;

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

/** Reads an extended time. Negative and text keys are elective, and the others are critical. */
export function instantOf(content: unknown): Time {
  const fields: Map<unknown, unknown> = content instanceof Map ? content : new Map();
  for (const key of fields.keys()) {
    if (key !== SECONDS && typeof key !== "string" && !((key as number) < 0)) {
      throw new Fault(`tag 1001 with the key ${showValue(key)}, which is not supported`);
    }
  }
  // The key is elective, but to ignore it would shift the time.
  if ((fields.get(TIMESCALE) ?? 0) !== 0) {
    throw new Fault("tag 1001 with a timescale other than UTC");
  }
  const seconds = fields.get(SECONDS) as number;
  const [key, ...others] = FRACTIONS.filter((each) => fields.has(each));
  if (key === undefined && Number.isFinite(seconds)) {
    const parts = partsOfSeconds(seconds);
    return makeTime(parts.seconds, parts.nanoseconds, "instant");
  }
  const fraction = fields.get(key) as number;
  if (
    !Number.isInteger(seconds) || !Number.isInteger(fraction) || fraction < 0 || others.length > 0
  ) {
    throw new Fault("tag 1001 needs a number of seconds, or whole ones and one unsigned fraction");
  }
  const nanoseconds = BigInt(fraction) * BILLION / 10n ** BigInt(-key);
  return makeTime(
    seconds + Number(nanoseconds / BILLION),
    Number(nanoseconds % BILLION),
    "instant",
  );
}
