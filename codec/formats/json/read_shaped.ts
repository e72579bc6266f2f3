import { charge, chargePush, COST } from "../../budget.ts";
import { keepBytes } from "../../bytes/byte_reader.ts";
import { readLossyUtf8 } from "../../bytes/utf8.ts";
import { Fault, stepOf, within } from "../../fault.ts";
import { mismatch, unknownField } from "../../shape/coerce.ts";
import { conform, MapBuilder, surplusItems } from "../../shape/conform.ts";
import { type MapNode, resolve, type ShapeNode, type StructNode } from "../../shape/node.ts";
import { buildStruct } from "../../shape/zero.ts";
import { Raw } from "../../values.ts";
import type { JsonParser } from "./parser.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, LETTER_N, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./syntax.ts";

const FLOAT_PARTS = /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/i;
const SPELT_SCALAR = /^(-?(0|[1-9]\d{0,20})(\.\d+)?(e[+-]?\d+)?|true|false)$/i;

/** Parses by walking a shape, so that a mismatch has an offset and `t.raw` has its bytes. */
export function readShaped(parser: JsonParser, given: ShapeNode): unknown {
  const node = resolve(given);
  const byte = parser.peek();
  const { at } = parser;
  if (node.kind !== "raw" && parser.isAtEscape()) return conform(given, parser.value());
  if (node.kind === "optional" && byte !== LETTER_N) return readShaped(parser, node.inner);
  if (byte === OPEN_OBJECT) {
    if (node.kind === "struct") return readFields(parser, node);
    if (node.kind === "map") return readMap(parser, node);
  } else if (byte === OPEN_ARRAY) {
    if (node.kind === "array") return readItems(parser, () => node.item);
    if (node.kind === "struct") {
      const values = readItems(parser, (i) => {
        if (i === node.fields.length) throw parser.locate(surplusItems(node, i + 1));
        return node.fields[i].shape;
      });
      return buildStruct(node, values);
    }
  }
  const value = parser.value();
  if (node.kind === "string" && typeof value === "string") return value;
  if (node.kind === "raw" && value !== null) {
    charge(COST.instance);
    return new Raw(keepBytes(parser.bytes, at, parser.at), "json");
  }
  try {
    const isRounded = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER &&
      (node.kind === "int" || node.kind === "uint");
    return conform(
      node,
      isRounded ? exactInteger(readLossyUtf8(parser.bytes, at, parser.at)) : value,
    );
  } catch (thrown) {
    throw parser.locate(thrown, at);
  }
}

/** The integer that a large float's digits spell, which the nearest float64 may not be. */
function exactInteger(text: string): bigint {
  const [, sign, whole, fraction = "", exponent = "0"] = FLOAT_PARTS.exec(text)!;
  const digits = whole + fraction;
  const length = whole.length + Number(exponent);
  if (/[1-9]/.test(digits.slice(length))) {
    throw new Fault("expected an integer, but found a fraction");
  }
  return BigInt(sign + digits.slice(0, length).padEnd(length, "0"));
}

function readAt(parser: JsonParser, step: string | number, node: ShapeNode): unknown {
  try {
    return readShaped(parser, node);
  } catch (thrown) {
    throw within(thrown, step);
  }
}

function readItems(parser: JsonParser, shapeAt: (index: number) => ShapeNode): unknown[] {
  charge(COST.array);
  const items: unknown[] = [];
  for (let more = parser.first(CLOSE_ARRAY); more; more = parser.next(CLOSE_ARRAY)) {
    chargePush(items.length);
    items.push(readAt(parser, items.length, shapeAt(items.length)));
  }
  return items;
}

function readFields(parser: JsonParser, node: StructNode): unknown {
  return parser.first(CLOSE_OBJECT) ? finishFields(parser, node, []) : buildStruct(node, []);
}

/** Reads a struct's remaining fields, of which there is at least one, in any order. */
export function finishFields(parser: JsonParser, node: StructNode, values: unknown[]): unknown {
  for (let more = true; more; more = parser.next(CLOSE_OBJECT)) {
    const { at } = parser;
    const name = parser.key();
    const index = node.indexOf.get(name);
    if (index !== undefined) {
      values[index] = readAt(parser, node.fields[index].key, node.fields[index].shape);
    } else if (node.unknownFields === "ignore") parser.value();
    else throw parser.locate(unknownField(name), at);
  }
  return buildStruct(node, values);
}

function readMap(parser: JsonParser, node: MapNode): unknown {
  const map = new MapBuilder(node);
  for (let more = parser.first(CLOSE_OBJECT); more; more = parser.next(CLOSE_OBJECT)) {
    const { at } = parser;
    try {
      const key = readKey(parser, node.key);
      map.put(key, readAt(parser, stepOf(key), node.value));
    } catch (thrown) {
      throw parser.locate(thrown, at);
    }
  }
  return map.result;
}

/** JSON's keys are strings, so a number or a boolean is spelt out in one. */
function readKey(parser: JsonParser, node: ShapeNode): unknown {
  const { kind } = resolve(node);
  if (kind !== "int" && kind !== "uint" && kind !== "float" && kind !== "bool") {
    return conform(node, parser.key());
  }
  if (parser.peek() !== QUOTE) {
    // It is not JSON, but ugorji/go leaves such a key bare unless it is told otherwise.
    const key = conform(node, parser.value());
    parser.colon();
    return key;
  }
  const text = parser.key();
  if (!SPELT_SCALAR.test(text)) throw mismatch(node, text);
  if (kind === "bool") return conform(node, text === "true" || (text === "false" ? false : text));
  return conform(node, /^-?\d+$/.test(text) && kind !== "float" ? BigInt(text) : Number(text));
}
