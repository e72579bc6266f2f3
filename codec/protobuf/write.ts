// Values to bytes, through the library's writer.
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { Fault, showValue, stepOf, tooDeep, within } from "../fault.ts";
import { isOrdinary, isPlainObject, pairsOf } from "../plain.ts";
import { propertyOf } from "../shape/zero.ts";
import type { FieldPlan, MessagePlan } from "./plan.ts";
import type { Depth } from "./read.ts";

/** A writer keeps its buffer, so one that has grown beyond this is let go. */
const LARGEST_KEPT = 256 * 1024;
let spare: BinaryWriter | undefined;

export function writeMessage(
  plan: MessagePlan,
  value: unknown,
  depth: Depth,
  headroom = 0,
): Uint8Array {
  const writer = spare ?? new BinaryWriter();
  spare = undefined;
  for (let i = 0; i < headroom; i++) writer.bool(false);
  writeFields(plan, writer, value, depth);
  const bytes = writer.finish();
  if (bytes.length <= LARGEST_KEPT) spare = writer;
  return bytes;
}

function writeFields(plan: MessagePlan, writer: BinaryWriter, value: unknown, depth: Depth): void {
  if (--depth.left < 0) throw tooDeep(depth.limit);
  const { fields, conversion } = plan;
  const object = (conversion && value !== undefined ? conversion.toFields(value, depth) : value) ??
    {};
  if (!isPlainObject(object) && !isOrdinary(object)) {
    throw new Fault(`expected a ${plan.name}, but found ${showValue(value)}`);
  }
  for (const field of fields) {
    const item = itemOf(object, field);
    try {
      if (item !== undefined) {
        const rival = field.rivals?.find((place) => itemOf(object, fields[place]) !== undefined);
        if (rival !== undefined) throw new Fault(`${fields[rival].key} is set too, in one oneof`);
        writeField(field, writer, item, depth);
      } else if (field.misspelling && propertyOf(object, field.misspelling) !== undefined) {
        throw new Fault(`write ${field.misspelling} in camelCase`);
      } else if (field.kind === "required") throw new Fault("a required field is missing");
    } catch (thrown) {
      throw conversion ? thrown : within(thrown, field.key);
    }
  }
  depth.left++;
}

/** `null` is as good as absent, except for a `google.protobuf.Value`, which can be null. */
function itemOf(object: object, field: FieldPlan): unknown {
  const item = propertyOf(object, field.key);
  return item === null && (field.kind === "list" || !takesNull(field)) ? undefined : item;
}

const takesNull = (field: FieldPlan): boolean => field.message?.name === "google.protobuf.Value";

function writeField(field: FieldPlan, writer: BinaryWriter, value: unknown, depth: Depth): void {
  switch (field.kind) {
    case "list":
      return writeList(field, writer, value, depth);
    case "object":
    case "map":
      return writeMap(field, writer, value, depth);
    default:
      return writeItem(field, writer, value, depth);
  }
}

function writeItem(field: FieldPlan, writer: BinaryWriter, value: unknown, depth: Depth): void {
  const { number, wire, scalar, message } = field;
  if (scalar !== undefined) {
    const checked = scalar.check(value);
    if (field.kind === "implicit" && isZero(checked)) return;
    return scalar.write(writer.tag(number, wire), checked as never);
  }
  writer.tag(number, wire);
  if (wire !== WireType.StartGroup) writer.fork();
  writeFields(message!, writer, value, depth);
  if (wire === WireType.StartGroup) writer.tag(number, WireType.EndGroup);
  else writer.join();
}

function isZero(value: unknown): boolean {
  return Object.is(value, 0) || value === "" || value === false ||
    (value instanceof Uint8Array && value.length === 0);
}

function writeList(field: FieldPlan, writer: BinaryWriter, list: unknown, depth: Depth): void {
  if (!Array.isArray(list)) throw new Fault(`expected an array, but found ${showValue(list)}`);
  if (list.length === 0) return;
  const { packed, scalar } = field;
  if (packed) writer.tag(field.number, WireType.LengthDelimited).fork();
  let i = 0;
  try {
    for (; i < list.length; i++) {
      const item = list[i];
      if ((item === null || item === undefined) && !takesNull(field)) {
        throw new Fault(`a list cannot hold ${item}`);
      }
      if (packed) scalar!.write(writer, scalar!.check(item) as never);
      else writeItem(field, writer, item ?? null, depth);
    }
  } catch (thrown) {
    throw within(thrown, i);
  }
  if (packed) writer.join();
}

function writeMap(field: FieldPlan, writer: BinaryWriter, map: unknown, depth: Depth): void {
  const isMap = map instanceof Map;
  if (!isMap && !isPlainObject(map)) throw new Fault(`expected a map, but found ${showValue(map)}`);
  const [keyField, valueField] = field.message!.fields;
  for (const [key, value] of isMap ? pairsOf(map) : Object.entries(map)) {
    if (value === undefined) continue;
    try {
      writer.tag(field.number, WireType.LengthDelimited).fork();
      writeItem(keyField, writer, field.kind === "map" ? keyFromText(key) : key, depth);
      writeItem(valueField, writer, value, depth);
      writer.join();
    } catch (thrown) {
      throw within(thrown, stepOf(key));
    }
  }
}

/** An object may stand for a `Map`, though its keys can only be text. */
function keyFromText(key: unknown): unknown {
  if (key === "true" || key === "false") return key === "true";
  return typeof key === "string" && /^-?\d{1,20}$/.test(key) ? BigInt(key) : key;
}
