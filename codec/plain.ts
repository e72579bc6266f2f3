// How decoded data is held in plain JavaScript values.
import { Fault, showValue } from "./fault.ts";

/** Sets an own property, also when the key is `__proto__`. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else {
    Object.defineProperty(target, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** An array of a subclass may have a hook. */
export function isPlainArray(value: object): value is unknown[] {
  return Array.isArray(value) && value.constructor === Array;
}

/** Throws if two keys, such as `1` and `1n`, would be written as one: a reader would lose a value. */
export function pairsOf(map: Map<unknown, unknown>, keepsUndefined = false): [unknown, unknown][] {
  const pairs = [...map];
  for (const [key] of pairs) {
    let twin = key;
    if (typeof key === "bigint") twin = narrowInteger(key);
    else if (key === undefined && !keepsUndefined) twin = null;
    else continue;
    if (twin !== key && map.has(twin)) {
      throw new Fault(`two keys that are both written as ${showValue(twin)}`);
    }
  }
  return pairs;
}

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** A `number` within ±(2^53 - 1), and a `bigint` beyond. */
export function narrowInteger(value: bigint): number | bigint {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}
