import { ERROR_CODES, type ErrorCode, messageOf, RpcError } from "../../../base/rpc_error.ts";
import { charge, COST } from "../../budget.ts";
import { Fault, showValue } from "../../fault.ts";
import { isPlainObject } from "../../plain.ts";
import { instantClass } from "../../time.ts";
import { admitKey } from "../../wide_keys.ts";
import { ERROR_CLASSES, holdsBytes } from "./parts.ts";
import { makeRegExp } from "./regexp.ts";
import { fromWtf8 } from "./wtf8.ts";

/** Objects of the platform, with what they keep outside V8's heap. */
const PLATFORM_OBJECT = 1536;

/** Makes the value that `takeApart` took apart. A format builds a `Map` itself. */
export function rebuild(kind: unknown, content: unknown): unknown {
  let value: unknown;
  try {
    value = make(kind, content);
  } catch (cause) {
    if (cause instanceof Fault) throw cause;
    throw new Fault(`a malformed ${kind}: ${messageOf(cause).slice(0, 200)}`);
  }
  if (value !== undefined) return value;
  throw new Fault(`an exact value whose kind, ${showValue(kind)}, is unknown or has other content`);
}

function make(kind: unknown, content: unknown): unknown {
  if (kind === "Date" && (content === null || typeof content === "string")) {
    charge(COST.date);
    return new Date(content ?? NaN);
  }
  if (typeof content === "string") return fromText(kind, content);
  if (Array.isArray(content)) return fromList(kind, content);
  if (content instanceof Uint8Array) return fromBytes(kind, content);
}

function fromText(kind: unknown, text: string): unknown {
  if (kind === "BigInt") {
    // Unlike decimal digits, these convert in linear time.
    if (!/^-?[\da-f]+$/.test(text)) return undefined;
    charge(COST.bigint + (text.length >> 1));
    return text[0] === "-" ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`);
  }
  if (kind === "Instant") {
    charge(COST.instant);
    return instantClass().from(text);
  }
  if (kind === "URL") {
    // A character may grow to nine as it is escaped.
    charge(PLATFORM_OBJECT + 9 * text.length);
    return new URL(text);
  }
}

function fromBytes(kind: unknown, bytes: Uint8Array): unknown {
  if (kind === "String") return fromWtf8(bytes);
  if (!holdsBytes(kind)) return undefined;
  const { buffer } = bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  if (kind === "ArrayBuffer") return buffer;
  const View = Reflect.get(globalThis, kind as string);
  if (View === undefined) throw new Fault(`a ${kind}, which this runtime does not have`);
  charge(COST.bytes);
  return new View(buffer);
}

function fromList(kind: unknown, list: unknown[]): unknown {
  if (kind === "Set") {
    charge(COST.map + COST.pair * list.length);
    for (const item of list) admitKey(list, item);
    return new Set(list);
  }
  const [first, second = "", third, fourth] = list;
  if (kind === "Error") return makeError(first, second, third);
  if (typeof second !== "string") return undefined;
  if (kind === "RegExp" && typeof first === "string") return makeRegExp(first, second);
  if (!(first instanceof Uint8Array)) return undefined;
  charge(PLATFORM_OBJECT + first.length);
  const parts = [first as Uint8Array<ArrayBuffer>];
  if (kind === "Blob") return new Blob(parts, { type: second });
  if (kind === "File" && typeof third === "string" && typeof fourth === "number") {
    return new File(parts, third, { type: second, lastModified: fourth });
  }
}

function makeError(className: unknown, hidden: unknown, shown: unknown): Error | undefined {
  if (!isPlainObject(hidden) || !isPlainObject(shown)) return undefined;
  const text = (key: string) => [hidden[key], shown[key]].find((v) => typeof v === "string") ?? "";
  const [name, message] = [text("name"), text("message")];
  const code = shown.code as ErrorCode;
  charge(PLATFORM_OBJECT);
  const error: Error = className === "RpcError" && ERROR_CODES.includes(code)
    ? new RpcError(code, message)
    : className === "DOMException"
    ? new DOMException(message, name)
    : className === "AggregateError"
    ? new AggregateError([], message)
    : new (ERROR_CLASSES.includes(className as string)
      ? Reflect.get(globalThis, className as string)
      : Error)(message);
  // The frames of the decoder would mislead.
  const stack = message === "" ? name : `${name}: ${message}`;
  for (const properties of [{ stack }, hidden, shown]) {
    const enumerable = properties === shown;
    for (const [key, value] of Object.entries(properties)) {
      if (key === "name" && !enumerable && value === error.name) continue;
      charge(2 * COST.pair);
      Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
    }
  }
  return error;
}
