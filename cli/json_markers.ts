import { isPlainObject } from "../codec/plain.ts";
import { CborSimple, CborTag, UnknownExtension } from "../codec/values.ts";

/** Spells out whatever JSON has no form for, so that any decoded value can be looked at. */
export function markedForJson(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : { $float: String(value) };
  if (typeof value !== "object" || value === null) return value ?? null;
  if (Array.isArray(value)) return value.map(markedForJson);
  if (value instanceof Map) return markedPairs([...value]);
  if (isPlainObject(value)) return markedPairs(Object.entries(value));
  if (value instanceof UnknownExtension) return { $ext: [value.tag, value.data] };
  if (value instanceof CborTag) return { $tag: [value.tag, markedForJson(value.value)] };
  if (value instanceof CborSimple) return { $simple: value.value };
  if (value instanceof Temporal.Instant && /^[+-]/.test(String(value))) {
    return { $time: String(value) };
  }
  return value;
}

const isInteger = (key: unknown) => typeof key === "bigint" || Number.isSafeInteger(key);

/** Integer keys are spelt as text, as Go spells them, unless that could make two keys one. */
function markedPairs(pairs: [unknown, unknown][]): unknown {
  if (pairs.every(([key]) => typeof key === "string") || pairs.every(([key]) => isInteger(key))) {
    return new Map(pairs.map(([key, item]) => [key, markedForJson(item)]));
  }
  return { $map: pairs.map((pair) => pair.map(markedForJson)) };
}
