// Checks of one value against one node, the same for encoding and decoding.
import { quote } from "../../base/printable.ts";
import { Fault, showValue } from "../fault.ts";
import { isOrdinary, isPlainObject, narrowInteger, pairsOf } from "../plain.ts";
import { isTime, makeTime, timeParts } from "../time.ts";
import { CborSimple, CborTag, Raw, UnknownExtension } from "../values.ts";
import { nameOf } from "./node.ts";
import type { FloatNode, IntegerNode, ScalarNode, ShapeNode, StructNode } from "./node.ts";
import { zeroOf } from "./zero.ts";

export function mismatch(node: ShapeNode, value: unknown): Fault {
  return new Fault(`expected ${nameOf(node)}, but found ${showValue(value)}`);
}

function overflow(node: ShapeNode, value: unknown): Fault {
  return new Fault(`${showValue(value)} overflows ${nameOf(node)}`);
}

export function unknownField(name: unknown): Fault {
  return new Fault(`unknown field ${typeof name === "string" ? quote(name, 64) : showValue(name)}`);
}

/** Gives `value` as the node's own type, if nothing is lost by that. Nil gives zero. */
export function coerceScalar(node: ScalarNode, value: unknown): unknown {
  if (value === null || value === undefined) return zeroOf(node);
  switch (node.kind) {
    case "int":
    case "uint":
      return coerceInteger(node, value);
    case "float":
      return coerceFloat(node, value);
    case "bool":
      if (typeof value === "boolean") return value;
      break;
    case "string":
      if (typeof value === "string") return value;
      break;
    case "bytes":
      if (value instanceof Uint8Array) return value;
      break;
    case "time": {
      if (!isTime(value)) break;
      const { seconds, nanoseconds } = timeParts(value);
      const suits = (value instanceof Date) === (node.as === "date");
      return suits ? value : makeTime(seconds, nanoseconds, node.as);
    }
  }
  throw mismatch(node, value);
}

function coerceInteger(node: IntegerNode, value: unknown): number | bigint {
  if (typeof value !== "bigint" && !Number.isInteger(value)) throw mismatch(node, value);
  const integer = value as number | bigint;
  // Adding 0 turns -0 into 0.
  if (integer >= node.min && integer <= node.max) return Number(integer) + 0;
  const wide = BigInt(integer);
  const wrapped = node.kind === "int" ? BigInt.asIntN(64, wide) : BigInt.asUintN(64, wide);
  if (node.bits !== 64 || wrapped !== wide) throw overflow(node, value);
  return narrowInteger(wide);
}

function coerceFloat(node: FloatNode, value: unknown): number {
  if (typeof value !== "number" && typeof value !== "bigint") throw mismatch(node, value);
  const float = Number(value);
  if (typeof value === "bigint") {
    if (!Number.isFinite(float)) throw overflow(node, value);
    // JSON spells a large float with its shortest digits and then zeros.
    if (BigInt(float) !== value && String(float) !== String(value)) {
      throw new Fault(`${showValue(value)} has no exact ${nameOf(node)}`);
    }
  }
  if (node.bits === 32 && Number.isFinite(float) && !Number.isFinite(Math.fround(float))) {
    throw overflow(node, value);
  }
  return float;
}

/** The pairs of a value given for a map. */
export function entriesOf(node: ShapeNode, value: unknown): [unknown, unknown][] {
  if (value instanceof Map) return pairsOf(value);
  if (isPlainObject(value)) return Object.entries(value);
  throw mismatch(node, value);
}

const OPAQUE = [Raw, UnknownExtension, CborTag, CborSimple];

/** Throws unless `value` is an object whose data is in its properties. */
export function checkObject(node: StructNode, value: unknown): asserts value is object {
  const isRecord = isOrdinary(value) && !OPAQUE.some((type) => value instanceof type);
  if (!isRecord && !(value instanceof Error)) throw mismatch(node, value);
}

/** Throws unless `value` can be encoded as the struct. */
export function checkStruct(node: StructNode, value: unknown): asserts value is object {
  checkObject(node, value);
  if (node.unknownFields === "ignore") return;
  for (const key of Object.keys(value)) {
    if (!hasKey(node, key)) throw unknownField(key);
  }
}

export function hasKey(node: StructNode, key: unknown): boolean {
  return node.fields.some((field) => field.key === key) ||
    node.omitted.some((field) => field.key === key);
}
