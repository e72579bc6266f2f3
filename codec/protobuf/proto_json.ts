// ProtoJSON is the library's. It goes by way of the binary form, so both give the same values.
import {
  type DescField,
  type DescMessage,
  fromBinary,
  fromJson,
  type JsonValue,
  type Registry,
  ScalarType,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import { charge, COST, meter } from "../budget.ts";
import { isPlainObject } from "../plain.ts";
import { typeOfUrl } from "./well_known.ts";

const WIDE: unknown[] = [
  ScalarType.INT64,
  ScalarType.UINT64,
  ScalarType.SINT64,
  ScalarType.FIXED64,
  ScalarType.SFIXED64,
];

/** Turns parsed JSON, which it changes, into the binary form. */
export function jsonToBinary(
  message: DescMessage,
  json: unknown,
  registry: Registry,
  recursionLimit: number,
  ignoreUnknownFields: boolean,
): Uint8Array {
  const { spent } = meter;
  const ready = prepare(message, json, registry) as JsonValue;
  const options = { registry, recursionLimit, ignoreUnknownFields };
  const bytes = toBinary(message, fromJson(message, ready, options));
  // What the library made is garbage now, and leaves its room to the value that is read next.
  meter.spent = spent;
  return bytes;
}

/**
 * `asFerry` keeps to what a shape's own JSON is like, as far as ProtoJSON's readers take it: zeros
 * are written, and so are 64-bit integers as numbers while they are safe.
 */
export function binaryToJson(
  message: DescMessage,
  bytes: Uint8Array,
  registry: Registry,
  recursionLimit: number,
  asFerry: boolean,
): unknown {
  const decoded = fromBinary(message, bytes, { recursionLimit });
  const json = toJson(message, decoded, { registry, alwaysEmitImplicit: asFerry });
  if (asFerry) unquoteIntegers(message, json);
  return json;
}

function unquoteIntegers(message: DescMessage, json: unknown): void {
  if (isWellKnown(message)) return;
  changeItems(message, json as Record<string, unknown>, (field, item) => {
    if (field.message) unquoteIntegers(field.message, item);
    return WIDE.includes(field.scalar) && Number.isSafeInteger(Number(item)) ? Number(item) : item;
  });
}

const isWellKnown = ({ file }: DescMessage): boolean =>
  /^google\/protobuf\/(any|duration|field_mask|struct|timestamp|wrappers)$/.test(file.name);

/** What the library makes of one JSON value in a `Struct`: a message, its oneof and a list. */
const VALUE_COST = 4 * COST.object;

/** Charges for the messages that the library will make, and spells each `bigint` as it needs. */
function prepare(message: DescMessage, json: unknown, registry: Registry): unknown {
  const { typeName, members } = message;
  charge(COST.object + members.length * (COST.slot + COST.array));
  if (typeName === "google.protobuf.Any" && isPlainObject(json)) {
    const inner = registry.getMessage(typeOfUrl(String(json["@type"])));
    if (inner && isWellKnown(inner)) json.value = prepare(inner, json.value ?? null, registry);
    else if (inner) prepare(inner, json, registry);
  } else if (message.file.name === "google/protobuf/struct") {
    return prepareValue(json);
  } else if (typeName === "google.protobuf.FieldMask" && typeof json === "string") {
    charge(json.length * 2 * COST.slot);
  } else if (!isWellKnown(message) && isPlainObject(json)) {
    changeItems(message, json, (field, item) => {
      if (field.message) return prepare(field.message, item, registry);
      charge(field.scalar === ScalarType.BYTES ? COST.bytes : COST.bigint + COST.slot);
      return typeof item === "bigint" ? String(item) : item;
    });
  }
  return typeof json === "bigint" ? String(json) : json;
}

function prepareValue(json: unknown): unknown {
  charge(VALUE_COST);
  if (typeof json === "bigint") return Number(json);
  changeEach(json, prepareValue);
  return json;
}

/** Replaces the value of each field, or each item of it if it is a list or a map. */
function changeItems(
  message: DescMessage,
  object: Record<string, unknown>,
  change: (field: DescField, item: unknown) => unknown,
): void {
  for (const field of message.fields) {
    const { name, jsonName, fieldKind } = field;
    for (const key of name === jsonName ? [name] : [name, jsonName]) {
      if (!Object.hasOwn(object, key)) continue;
      const isMany = fieldKind === "list" || fieldKind === "map";
      if (isMany) changeEach(object[key], (item) => change(field, item));
      else object[key] = change(field, object[key]);
    }
  }
}

function changeEach(items: unknown, change: (item: unknown) => unknown): void {
  if (Array.isArray(items)) items.forEach((item, i) => items[i] = change(item));
  else if (isPlainObject(items)) { for (const key in items) items[key] = change(items[key]); }
}
