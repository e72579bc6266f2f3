// Decodes by walking a shape. Generated code comes here for all but the common cases.
import { charge, COST } from "../../budget.ts";
import { readUtf8 } from "../../bytes/utf8.ts";
import { stepOf, within } from "../../fault.ts";
import { coerceScalar, unknownField } from "../../shape/coerce.ts";
import { conform, MapBuilder, surplusItems } from "../../shape/conform.ts";
import type { ArrayNode, MapNode, ScalarNode, ShapeNode, StructNode } from "../../shape/node.ts";
import { buildStruct, zeroOf } from "../../shape/zero.ts";
import { Raw } from "../../values.ts";
import { growArray } from "../long_array.ts";
import { type Decoder, OTHER } from "./decoder.ts";

export function readShaped(decoder: Decoder, node: ShapeNode): unknown {
  if (node.kind === "any") return decoder.value();
  if (decoder.takeNil()) return zeroOf(node);
  const { at } = decoder;
  switch (node.kind) {
    case "optional":
      return readShaped(decoder, node.inner);
    case "recursive":
      return readShaped(decoder, node.target);
    case "raw":
      charge(COST.instance);
      return new Raw(decoder.rawValue(), decoder.syntax.name);
    case "bytes": {
      // Old MessagePack has only strings, so there the shape alone says that these are bytes.
      const length = decoder.stringLength();
      return length >= 0 ? decoder.copy(length) : fitScalar(decoder, node, decoder.value(), at);
    }
    case "time":
      decoder.timeAs = node.as;
      try {
        return conform(node, decoder.timeValue());
      } catch (thrown) {
        throw decoder.locate(thrown, at);
      } finally {
        decoder.timeAs = decoder.settings.time;
      }
    case "array":
      return readArray(decoder, node);
    case "map":
      return readMap(decoder, node);
    case "struct":
      return readStruct(decoder, node);
    default:
      return fitScalar(decoder, node, decoder.value(), at);
  }
}

/** Coerces a value that was read from `at`. */
export function fitScalar(decoder: Decoder, node: ScalarNode, value: unknown, at: number): unknown {
  try {
    if (node.kind === "string" && value instanceof Uint8Array) {
      value = readUtf8(value, 0, value.length) ?? value;
    }
    return coerceScalar(node, value);
  } catch (thrown) {
    throw decoder.locate(thrown, at);
  }
}

/** A value with an unexpected head: most likely an error, but CBOR may have put a tag there. */
function readOther(decoder: Decoder, node: ShapeNode): unknown {
  const { at } = decoder;
  try {
    return conform(node, decoder.value());
  } catch (thrown) {
    throw decoder.locate(thrown, at);
  }
}

function readAt(decoder: Decoder, step: unknown, node: ShapeNode): unknown {
  try {
    return readShaped(decoder, node);
  } catch (thrown) {
    throw within(thrown, stepOf(step));
  }
}

function readArray(decoder: Decoder, node: ArrayNode): unknown {
  const length = decoder.arrayLength();
  if (length === OTHER) return readOther(decoder, node);
  decoder.enter(Math.max(length, 0));
  charge(COST.array);
  const items: unknown[] = [];
  let ahead = 0;
  const stepOverItem = (twin: Decoder) => {
    readShaped(twin, node.item);
    return twin.hasMore(length, items.length + ++ahead);
  };
  for (let i = 0; decoder.hasMore(length, i); i++) {
    growArray(decoder, i, stepOverItem);
    items.push(readAt(decoder, i, node.item));
  }
  decoder.depth--;
  return items;
}

function readMap(decoder: Decoder, node: MapNode): unknown {
  const length = decoder.mapLength();
  if (length === OTHER) return readOther(decoder, node);
  decoder.enter(Math.max(length, 0) * 2);
  const map = new MapBuilder(node);
  for (let i = 0; decoder.hasMore(length, i); i++) {
    const key = readShaped(decoder, node.key);
    map.put(key, readAt(decoder, key, node.value));
  }
  decoder.depth--;
  return map.result;
}

function readStruct(decoder: Decoder, node: StructNode): unknown {
  const pairs = decoder.mapLength();
  if (pairs !== OTHER) {
    decoder.enter(Math.max(pairs, 0) * 2);
    return finishStruct(decoder, node, pairs, []);
  }
  const length = decoder.arrayLength();
  if (length === OTHER) return readOther(decoder, node);
  decoder.enter(Math.max(length, 0));
  const values = [];
  for (let i = 0; decoder.hasMore(length, i); i++) {
    if (i === node.fields.length) throw surplusItems(node, Math.max(length, i + 1));
    values.push(readAt(decoder, node.fields[i].key, node.fields[i].shape));
  }
  decoder.depth--;
  return buildStruct(node, values);
}

/** Reads the last `pairs` fields of a struct, in any order, and leaves it. */
export function finishStruct(
  decoder: Decoder,
  node: StructNode,
  pairs: number,
  values: unknown[],
): unknown {
  for (let i = 0; decoder.hasMore(pairs, i); i++) {
    const { at } = decoder;
    let name = decoder.key();
    if (name instanceof Uint8Array) name = readUtf8(name, 0, name.length);
    const index = node.indexOf.get(name as string);
    if (index !== undefined) {
      values[index] = readAt(decoder, node.fields[index].key, node.fields[index].shape);
    } else if (node.unknownFields === "ignore") decoder.skip();
    else throw decoder.locate(unknownField(name), at);
  }
  decoder.depth--;
  return buildStruct(node, values);
}
