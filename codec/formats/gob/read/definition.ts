import { readLossyUtf8, readUtf8 } from "../../../bytes/utf8.ts";
import { DEFINED_KINDS, MAX_FIELDS, WireType } from "../wire_type.ts";
import type { ScalarReader } from "./scalar_reader.ts";

/** Reads a definition, which is itself a struct of a fixed type. */
export function readDefinition(reader: ScalarReader): WireType {
  const { at } = reader;
  const kind = DEFINED_KINDS[reader.count() - 1];
  if (kind === undefined) throw reader.fault("a definition of no known kind", at);
  const type = new WireType(kind);
  const common = () => readParts(reader, [() => type.name = readName(reader), () => reader.int()]);
  const item = () => type.itemId = reader.typeId();
  if (kind === "array") readParts(reader, [common, item, () => type.length = Number(reader.int())]);
  else if (kind === "slice") readParts(reader, [common, item]);
  else if (kind === "map") readParts(reader, [common, () => type.keyId = reader.typeId(), item]);
  else if (kind === "struct") readParts(reader, [common, () => readFields(reader, type)]);
  else readParts(reader, [common]);
  if (reader.count() !== 0) throw reader.fault("a definition of two kinds", at);
  return type;
}

/** Reads a struct with one function for each of its fields. */
function readParts(reader: ScalarReader, parts: (() => unknown)[]): void {
  for (let index = -1, step; (step = reader.count()) !== 0;) {
    index += step;
    if (index >= parts.length) throw reader.fault("a definition with an unknown part");
    parts[index]();
  }
}

function readName(reader: ScalarReader): string {
  const at = reader.span();
  return readUtf8(reader.bytes, at, reader.at) ?? readLossyUtf8(reader.bytes, at, reader.at);
}

function readFields(reader: ScalarReader, type: WireType): void {
  const count = reader.count();
  if (count > MAX_FIELDS) throw reader.fault(`a struct of more than ${MAX_FIELDS} fields`);
  for (let i = 0; i < count; i++) {
    const field = { name: "", id: 0 };
    readParts(reader, [() => field.name = readName(reader), () => field.id = reader.typeId()]);
    if (field.id <= 0) throw reader.fault("a field with no type");
    type.fields.push(field);
  }
}
