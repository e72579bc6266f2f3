// Encodes by walking a shape. Generated code comes here for all but the common cases.
import { stepOf, within } from "../../fault.ts";
import { checkStruct, coerceScalar, entriesOf, mismatch } from "../../shape/coerce.ts";
import type { MapNode, ShapeNode, StructNode } from "../../shape/node.ts";
import { isEmpty, propertyOf, zeroOf } from "../../shape/zero.ts";
import { isTime, timeParts } from "../../time.ts";
import { Raw } from "../../values.ts";
import type { Encoder } from "./encoder.ts";

export function writeShaped(encoder: Encoder, node: ShapeNode, value: unknown): void {
  if (node.kind === "any") return encoder.value(value);
  encoder.room(0);
  value ??= zeroOf(node);
  if (value === undefined || value === null) return encoder.nil();
  switch (node.kind) {
    case "optional":
      return writeShaped(encoder, node.inner, value);
    case "recursive":
      return writeShaped(encoder, node.target, value);
    case "raw":
      if (!(value instanceof Raw)) throw mismatch(node, value);
      return encoder.raw(value);
    case "float": {
      const float = coerceScalar(node, value) as number;
      return node.bits === 32 ? encoder.float32(float) : encoder.float64(float);
    }
    case "time":
      if (!isTime(value)) throw mismatch(node, value);
      return encoder.time(timeParts(value));
    case "bytes":
      return encoder.binary(coerceScalar(node, value) as Uint8Array);
    case "array":
      if (!Array.isArray(value)) throw mismatch(node, value);
      encoder.enter(value);
      encoder.arrayHead(value.length);
      for (let i = 0, { length } = value; i < length; i++) writeAt(encoder, i, node.item, value[i]);
      encoder.depth--;
      return;
    case "map":
      return writeMap(encoder, node, value);
    case "struct":
      return writeStruct(encoder, node, value);
    default:
      return encoder.value(coerceScalar(node, value));
  }
}

function writeAt(encoder: Encoder, step: unknown, node: ShapeNode, value: unknown): void {
  try {
    writeShaped(encoder, node, value);
  } catch (thrown) {
    throw within(thrown, stepOf(step));
  }
}

function writeMap(encoder: Encoder, node: MapNode, value: unknown): void {
  const pairs = entriesOf(node, value);
  encoder.enter(value as object);
  encoder.mapHead(pairs.length);
  for (const [key, item] of encoder.settings.canonical ? encoder.sort(pairs) : pairs) {
    if (node.key.kind === "string" && typeof key === "string") encoder.key(key);
    else writeAt(encoder, key, node.key, key);
    writeAt(encoder, key, node.value, item);
  }
  encoder.depth--;
}

function writeStruct(encoder: Encoder, node: StructNode, value: unknown): void {
  checkStruct(node, value);
  encoder.enter(value);
  let pairs = node.fields.map((field) =>
    [field.name, propertyOf(value, field.key), field] as const
  );
  if (node.asArray) encoder.arrayHead(pairs.length);
  else {
    pairs = pairs.filter(([, item, field]) => !field.omitEmpty || !isEmpty(field.shape, item));
    if (encoder.settings.canonical) pairs = encoder.sort(pairs);
    encoder.mapHead(pairs.length);
  }
  for (const [name, item, field] of pairs) {
    if (!node.asArray) encoder.key(name);
    writeAt(encoder, field.key, field.shape, item);
  }
  encoder.depth--;
}
