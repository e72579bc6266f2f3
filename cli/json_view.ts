import { isTime } from "../codec/time.ts";
import { CborSimple, CborTag, UnknownExtension } from "../codec/values.ts";

/** Spells out what JSON has no form for, so that any decoded value can be shown. */
export function jsonView(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : { $float: String(value) };
  if (typeof value !== "object" || value === null) return value ?? null;
  if (Array.isArray(value)) return value.map(jsonView);
  if (value instanceof Map) {
    const pairs = Array.from(value, jsonView) as [unknown, unknown][];
    return value.keys().every((key) => typeof key === "string") ? new Map(pairs) : { $map: pairs };
  }
  if (isTime(value) && !/^\d/.test(value.toJSON())) return { $time: value.toJSON() };
  if (value instanceof UnknownExtension) return { $ext: [value.tag, value.data.toHex()] };
  if (value instanceof CborTag) return { $tag: [value.tag, jsonView(value.value)] };
  if (value instanceof CborSimple) return { $simple: value.value };
  if (Object.prototype.toString.call(value) !== "[object Object]") return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, jsonView(item)]));
}
