// What every format does with objects that are not plain data.
import { messageOf } from "../../base/rpc_error.ts";
import { CodecError } from "../codec_error.ts";
import { Fault, showValue, SizeFault, tooDeep } from "../fault.ts";
import type { Extension } from "../format.ts";
import { isOrdinary, isPlainArray } from "../plain.ts";
import { isTime } from "../time.ts";
import { encodeAs, type Raw } from "../values.ts";

export function unsupported(value: unknown): Fault {
  return new Fault(`${showValue(value)} has no encoding`);
}

/** Runs a user's function, so that what it throws is reported with a path and an offset. */
export function callHook<T>(role: string, hook: () => T): T {
  try {
    return hook();
  } catch (cause) {
    const Kind = cause instanceof CodecError && cause.tooLarge ? SizeFault : Fault;
    throw new Kind(`${role} failed: ${messageOf(cause)}`, undefined, cause);
  }
}

export function extensionFor(list: readonly Extension[], value: object): Extension | undefined {
  for (const extension of list) if (value instanceof extension.type) return extension;
  return undefined;
}

export function checkRawFormat(raw: Raw, format: string): void {
  if (raw.format !== undefined && raw.format !== format) {
    throw new Fault(`a Raw value that is encoded as ${raw.format}`);
  }
}

interface Hooks {
  [encodeAs]?: unknown;
  toJSON?: unknown;
}

export function hasHook(value: object): boolean {
  if (isPlainArray(value)) return false;
  const { [encodeAs]: own, toJSON } = value as Hooks;
  if (typeof own === "function") return true;
  // Times and Node's buffers come with a `toJSON`, but every format has a better form for them.
  return typeof toJSON === "function" && !(value instanceof Uint8Array) && !isTime(value);
}

/** What an object's `encodeAs` or `toJSON` gives, or the object itself if it has neither. */
export function applyHook(value: object, format: string): unknown {
  if (!hasHook(value)) return value;
  const { [encodeAs]: own, toJSON } = value as Hooks;
  if (typeof own === "function") return callHook("encodeAs", () => own.call(value, format));
  return callHook("toJSON", () => (toJSON as () => unknown).call(value));
}

/**
 * Gives a simpler value for an object that has no hook, and that is not an array, a `Map`, bytes
 * or a time. Returns the object itself if its own properties are its data, and throws if its
 * data is out of reach (a promise, a `RegExp`), where `{}` would lose it silently.
 */
export function simplify(value: object): unknown {
  if (value instanceof Set) return [...value];
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (value instanceof DataView || value instanceof Uint8ClampedArray) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  if (value instanceof Error) return { ...value, name: value.name, message: value.message };
  if (value instanceof Number || value instanceof String || value instanceof Boolean) {
    return value.valueOf();
  }
  if (Symbol.asyncIterator in value) {
    throw new Fault("an async iterable can only be encoded by encodeItems or encoderStream");
  }
  if (!isOrdinary(value)) throw unsupported(value);
  return value;
}

const cycle = () => new Fault("a cycle: the value contains itself");

/** Below this depth an encoder only counts. */
const WATCHED_DEPTH = 8;

/**
 * Limits an encoder's depth, and finds cycles by Brent's method: each container is compared with
 * one ancestor, the one at the last depth that is a power of two.
 */
export class Nesting {
  depth = 0;
  private ancestors: object[] | undefined = undefined;
  private takenApart: unknown[] | undefined = undefined;
  private readonly freeDepth: number;

  constructor(private readonly maxDepth: number) {
    this.freeDepth = Math.min(WATCHED_DEPTH - 1, maxDepth);
  }

  /** The caller lowers `depth` after the container. */
  enter(container: object): void {
    if (++this.depth > this.freeDepth) this.watch(container);
  }

  /** `enter` for a value whose content is made anew each time, which would hide its cycle. */
  enterParts(value: unknown): void {
    const open = this.takenApart ??= [];
    if (open.includes(value)) throw cycle();
    open.push(value);
    this.enter({});
  }

  leaveParts(): void {
    this.takenApart!.pop();
    this.depth--;
  }

  /** Starts afresh, and lets go of the last value. */
  reset(): void {
    this.depth = 0;
    this.ancestors = this.takenApart = undefined;
  }

  private watch(container: object): void {
    const { depth } = this;
    if (depth > this.maxDepth) throw tooDeep(this.maxDepth);
    const ancestors = this.ancestors ??= [];
    const rank = 31 - Math.clz32(depth);
    if ((depth & (depth - 1)) === 0) ancestors[rank] = container;
    else if (ancestors[rank] === container) throw cycle();
  }
}
