// Writes values inside interfaces, under the names by which Go knows their types.
import { ByteWriter } from "../../../bytes/byte_writer.ts";
import { Fault, showValue, stepOf, within } from "../../../fault.ts";
import { pairsOf } from "../../../plain.ts";
import type { ShapeNode } from "../../../shape/node.ts";
import { t } from "../../../shape/t.ts";
import { isTime, marshalGoTime, timeParts } from "../../../time.ts";
import { Raw } from "../../../values.ts";
import { unsupported } from "../../objects.ts";
import { DEFAULT_SETTINGS } from "../../settings.ts";
import { standIn } from "../../stand_in.ts";
import { defineTypes } from "./definitions.ts";
import { inKeyOrder } from "./key_order.ts";
import { GobWriter } from "./writer.ts";

const { hasOwnProperty } = Object.prototype;
/** Go before 1.20 hands out ids from here. */
const FIRST_DYNAMIC_ID = 65;
const definitions: Uint8Array[] = [];
/** For each set of bits that has been asked for, those definitions in one piece. */
const joined: Uint8Array[] = new Array(256);

interface Concrete {
  /** The name and the type id. */
  readonly opening: Uint8Array;
  /** Its bit in `dynamicTypes`; 0 if every stream knows it. */
  readonly bit: number;
}

function concrete(name: string, shape: unknown): Concrete {
  const defined = defineTypes(shape as ShapeNode, FIRST_DYNAMIC_ID + definitions.length);
  const writer = new GobWriter(DEFAULT_SETTINGS);
  writer.open(new ByteWriter());
  writer.string(name);
  writer.int(defined.id);
  const bit = defined.count === 0 ? 0 : 1 << definitions.push(defined.bytes) - 1;
  return { opening: writer.bytes.slice(0, writer.at), bit };
}

const GO = /* @__PURE__ */ knownTypes();

function knownTypes() {
  return {
    BOOL: concrete("bool", t.bool),
    INT: concrete("int", t.int),
    UINT: concrete("uint64", t.uint64),
    FLOAT: concrete("float64", t.float64),
    STRING: concrete("string", t.string),
    BYTES: concrete("[]uint8", t.bytes),
    BOOLS: concrete("[]bool", t.array(t.bool)),
    INTS: concrete("[]int", t.array(t.int)),
    FLOATS: concrete("[]float64", t.array(t.float64)),
    STRINGS: concrete("[]string", t.array(t.string)),
    // A Go program has to register these four before it can read them.
    TIME: concrete("time.Time", t.time),
    LIST: concrete("[]interface {}", t.array(t.any)),
    OBJECT: concrete("map[string]interface {}", t.map(t.string, t.any)),
    MAP: concrete("map[interface {}]interface {}", t.map(t.any, t.any)),
  };
}

/** The first id that is free for the types of shapes. */
export const firstStaticId = (): number => FIRST_DYNAMIC_ID + definitions.length;

/**
 * Defines the types whose bits are set, before the message at `at`. Go would cut the value at
 * each new type, but it takes definitions ahead of their use just as well.
 */
export function insertDynamicTypes(writer: GobWriter, at: number, bits: number): void {
  joined[bits] ??= Uint8Array.from(
    definitions.flatMap((each, i) => bits >> i & 1 ? [...each] : []),
  );
  writer.insert(at, joined[bits]);
}

function open(writer: GobWriter, type: Concrete, width: number): number {
  writer.dynamicTypes |= type.bit;
  writer.append(type.opening);
  const head = writer.openCount(width);
  writer.byte(0);
  return head;
}

export function writeDynamic(writer: GobWriter, value: unknown): void {
  if (value === null || value === undefined) return writer.byte(0);
  let head: number;
  if (typeof value === "string") {
    head = open(writer, GO.STRING, 1);
    writer.string(value);
  } else if (typeof value === "number") {
    const isWhole = Number.isSafeInteger(value);
    head = open(writer, isWhole ? GO.INT : GO.FLOAT, 1);
    if (isWhole) writer.wholeNumber(value);
    else writer.float(value);
  } else if (typeof value === "boolean") {
    head = open(writer, GO.BOOL, 1);
    writer.byte(+value);
  } else if (typeof value === "object") return writeObject(writer, value);
  else if (typeof value !== "bigint") throw unsupported(value);
  else if (BigInt.asIntN(64, value) === value) {
    head = open(writer, GO.INT, 1);
    writer.int(value);
  } else if (BigInt.asUintN(64, value) === value) {
    head = open(writer, GO.UINT, 1);
    writer.uint(value);
  } else throw new Fault(`the integer ${showValue(value)} is out of range (-2^63 to 2^64 - 1)`);
  writer.closeCount(head, 1);
}

function writeObject(writer: GobWriter, value: object): void {
  const plain = value as Record<string, unknown>;
  const isPlain = Object.getPrototypeOf(value) === Object.prototype &&
    typeof plain.toJSON !== "function";
  if (!isPlain) {
    const simpler = standIn(value, "gob", writer.settings);
    if (simpler !== value) {
      writer.enter(value);
      writeDynamic(writer, simpler);
      writer.depth--;
      return;
    }
    if (value instanceof Raw) throw new Fault("a Raw value cannot be a part of a gob value");
    if (value instanceof Uint8Array || isTime(value)) {
      const head = open(writer, value instanceof Uint8Array ? GO.BYTES : GO.TIME, 1);
      writer.binary(value instanceof Uint8Array ? value : marshalGoTime(timeParts(value)));
      return void writer.closeCount(head, 1);
    }
  }
  writer.enter(value);
  // Deep down, a count gets its full width, so that large content is not moved at every level.
  const width = writer.depth > LEVELS_MOVED ? FULL_WIDTH : 1;
  let head: number;
  if (!isPlain && Array.isArray(value)) head = writeItems(writer, value, width);
  else if (!isPlain && value instanceof Map) head = writePairs(writer, pairsOf(value), width);
  else if (writer.settings.canonical) {
    const pairs = Object.entries(value).filter(([, item]) => item !== undefined);
    head = writePairs(writer, pairs, width);
  } else head = writeProperties(writer, plain, width);
  const count = writer.at - head - width;
  if (width === FULL_WIDTH && count > LONGEST_MOVED) writer.fillCount(head, width, count);
  else writer.closeCount(head, width);
  writer.depth--;
}

const LEVELS_MOVED = 4;
const FULL_WIDTH = 5;
const LONGEST_MOVED = 1024;

/** Go has slices of its scalars registered from the start, so those are used where they fit. */
function typeOfItems(items: unknown[]): Concrete {
  const kind = typeof items[0];
  if (kind !== "string" && kind !== "number" && kind !== "boolean") return GO.LIST;
  let isWhole = true;
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    // deno-lint-ignore valid-typeof
    if (typeof item !== kind) return GO.LIST;
    if (typeof item === "number") isWhole &&= Number.isSafeInteger(item);
  }
  return kind === "string"
    ? GO.STRINGS
    : kind === "boolean"
    ? GO.BOOLS
    : isWhole
    ? GO.INTS
    : GO.FLOATS;
}

function writeItems(writer: GobWriter, items: unknown[], width: number): number {
  const type = typeOfItems(items);
  const head = open(writer, type, width);
  const { length } = items;
  writer.count(length);
  let i = 0;
  try {
    for (; i < length; i++) {
      const item = items[i];
      if (type === GO.LIST) writeDynamic(writer, item);
      else if (type === GO.STRINGS) writer.string(item as string);
      else if (type === GO.INTS) writer.wholeNumber(item as number);
      else if (type === GO.FLOATS) writer.float(item as number);
      else writer.byte(item ? 1 : 0);
    }
  } catch (thrown) {
    throw within(thrown, i);
  }
  return head;
}

function writeProperties(writer: GobWriter, object: Record<string, unknown>, width: number) {
  const head = open(writer, GO.OBJECT, width);
  writeMembers(writer, object, writeDynamic);
  return head;
}

/** Writes an object as a map. Properties that are `undefined` are left out. */
export function writeMembers(
  writer: GobWriter,
  object: Record<string, unknown>,
  write: (writer: GobWriter, item: unknown) => void,
): void {
  // `for...in` loads properties faster than `Object.keys`, but gives the count only afterwards.
  const head = writer.openCount(1);
  let count = 0;
  for (const key in object) {
    if (!hasOwnProperty.call(object, key)) continue;
    const item = object[key];
    if (item === undefined) continue;
    try {
      writer.string(key);
      write(writer, item);
    } catch (thrown) {
      throw within(thrown, key);
    }
    count++;
  }
  writer.setCount(head, 1, count);
}

function writePairs(writer: GobWriter, pairs: [unknown, unknown][], width: number): number {
  const hasTextKeys = pairs.every(([key]) => typeof key === "string");
  const head = open(writer, hasTextKeys ? GO.OBJECT : GO.MAP, width);
  writer.count(pairs.length);
  for (const [key, item] of inKeyOrder(writer, pairs, writeDynamic)) {
    try {
      if (hasTextKeys) writer.string(key as string);
      else writeDynamic(writer, key);
      writeDynamic(writer, item);
    } catch (thrown) {
      throw within(thrown, stepOf(key));
    }
  }
  return head;
}
