// How decoded data is held in plain JavaScript values.
import { Fault, showValue } from "./fault.ts";

/** Sets an own property, also when the key is `__proto__`. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (isIndex(key) && !isNextIndex(target, +key)) makeSparse(target);
  setNamed(target, key, value);
}

/** `setOwn` for a key that is not an index. */
export function setNamed(target: Record<string, unknown>, key: string, value: unknown): void {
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

const INDEX = /^(0|[1-9]\d{0,9})$/;

/** Whether V8 keeps this key among an object's elements, as it would an array's index. */
export function isIndex(key: string): boolean {
  return key.length > 0 && key.charCodeAt(0) <= 0x39 && INDEX.test(key) && +key < 2 ** 32 - 1;
}

/** Whether an index leaves no gap worth the name among those that `target` has. */
export function isNextIndex(target: object, index: number): boolean {
  return index < 2 || index - 1 in target || index - 2 in target;
}

const FAR_INDEX = 2 ** 30 - 1;

/**
 * Given the key `"1000"`, V8 makes room for 1,500 elements: 12 KB. An object that has once had
 * a far index keeps its elements in a hash table for good.
 */
export function makeSparse(target: Record<string, unknown>): void {
  if (FAR_INDEX in target) return;
  target[FAR_INDEX] = 0;
  delete target[FAR_INDEX];
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/**
 * Whether an object's data is in its properties, and not out of reach as a promise's is. Both a
 * user's class and a built-in one may have a `Symbol.toStringTag`, so that alone does not tell.
 */
export function isOrdinary(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (Object.prototype.toString.call(value) === "[object Object]") return true;
  if (!(Symbol.toStringTag in value) || Array.isArray(value)) return false;
  if (value instanceof Date || value instanceof RegExp || ArrayBuffer.isView(value)) return false;
  for (let holder = value; holder !== null; holder = Object.getPrototypeOf(holder)) {
    // ECMAScript and Web IDL define their tags as read-only data; a class has a getter or a field.
    const tag = Object.getOwnPropertyDescriptor(holder, Symbol.toStringTag);
    if (tag?.writable === false && tag.configurable && isBuiltIn(holder, tag.value)) return false;
  }
  return true;
}

/** Whether a prototype with this tag is the platform's: `Promise`, `Intl.Locale`, a generator's. */
function isBuiltIn(prototype: object, tag: unknown): boolean {
  const type = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  if (typeof type !== "function") return Symbol.iterator in prototype;
  return type === Reflect.get(globalThis, String(tag)) ||
    Function.prototype.toString.call(type).endsWith("{ [native code] }");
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
