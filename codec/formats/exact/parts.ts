// Exact values: what plain data cannot hold travels as a kind and its content. Each format has
// its own spelling of that pair. docs/protocol.md specifies them.
import { RpcError } from "../../../base/rpc_error.ts";
import { bytesOfBlob } from "../../blobs.ts";
import { isInstant } from "../../time.ts";
import { hasHook } from "../objects.ts";

/** A kind's index is its number in MessagePack, so new ones go last. */
export const KINDS = [
  "Extension",
  "undefined",
  "BigInt",
  "String",
  "Map",
  "Set",
  "Date",
  "Instant",
  "RegExp",
  "URL",
  "Error",
  "Blob",
  "File",
  "ArrayBuffer",
  "DataView",
  "Uint8ClampedArray",
  "Int8Array",
  "Uint16Array",
  "Int16Array",
  "Uint32Array",
  "Int32Array",
  "BigUint64Array",
  "BigInt64Array",
  "Float16Array",
  "Float32Array",
  "Float64Array",
] as const;

export type Kind = typeof KINDS[number];
export type Parts = readonly [kind: Kind, content: unknown];

/** Whether the content is the bytes of a buffer or of a view. */
export function holdsBytes(kind: unknown): boolean {
  return KINDS.includes(kind as Kind, KINDS.indexOf("ArrayBuffer"));
}

/** The only classes that an error can arrive as, beside `RpcError`. All are globals. */
export const ERROR_CLASSES = [
  "AggregateError",
  "DOMException",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
  "Error",
];

/** The parts of a built-in object other than an array or a `Uint8Array`. A `Map` is its own content. */
export function takeApart(value: object): Parts | undefined {
  if (value instanceof Map) return ["Map", value];
  if (value instanceof Set) return ["Set", [...value]];
  if (value instanceof Date) return ["Date", isNaN(value.getTime()) ? null : value.toISOString()];
  if (ArrayBuffer.isView(value)) {
    // Every engine that runs Ferry is little-endian, as the wire is.
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    const kind = (value as Int8Array)[Symbol.toStringTag];
    return holdsBytes(kind) ? [kind, bytes] : undefined;
  }
  if (value instanceof ArrayBuffer) return ["ArrayBuffer", new Uint8Array(value)];
  if (value instanceof RegExp) return ["RegExp", [value.source, value.flags]];
  if (value instanceof Error) return hasHook(value) ? undefined : ["Error", errorContent(value)];
  if (isInstant(value)) return ["Instant", value.toString()];
  if (value instanceof URL) return ["URL", value.href];
  if (!(value instanceof Blob)) return undefined;
  const content = [bytesOfBlob(value), value.type];
  return value instanceof File
    ? ["File", [...content, value.name, value.lastModified]]
    : ["Blob", content];
}

/** The class, the properties that are not enumerable, and those that are. The stack stays here. */
function errorContent(error: Error): unknown[] {
  const className = error instanceof RpcError
    ? "RpcError"
    : ERROR_CLASSES.find((name) => error instanceof Reflect.get(globalThis, name));
  const hidden: Record<string, unknown> = {};
  const { stack: _, ...shown } = error;
  for (const key of ["name", "message", "cause", "errors"]) {
    if (key in error && !(key in shown)) hidden[key] = Reflect.get(error, key);
  }
  return [className, hidden, shown];
}
