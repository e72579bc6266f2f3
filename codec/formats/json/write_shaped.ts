import { compareUtf8 } from "../../bytes/utf8.ts";
import { within } from "../../fault.ts";
import { checkStruct, coerceScalar, entriesOf, mismatch } from "../../shape/coerce.ts";
import { conform } from "../../shape/conform.ts";
import { resolve, type ShapeNode, type StructNode } from "../../shape/node.ts";
import { toWire } from "../../shape/to_wire.ts";
import { isEmpty, propertyOf, zeroOf } from "../../shape/zero.ts";
import { isTime } from "../../time.ts";
import { Raw } from "../../values.ts";
import { ESCAPE_KEY } from "./exact.ts";
import { COMMA, OPEN_OBJECT } from "./syntax.ts";
import { type JsonWriter, toMembers } from "./writer.ts";

export function writeShaped(writer: JsonWriter, given: ShapeNode, value: unknown): void {
  const node = resolve(given);
  value ??= zeroOf(node);
  if (node.kind === "any" || value === undefined || value === null) return writer.value(value);
  switch (node.kind) {
    case "optional":
      return writeShaped(writer, node.inner, value);
    case "struct":
      return writeStruct(writer, node, value);
    case "array":
      if (!Array.isArray(value)) throw mismatch(node, value);
      return writer.items(value, (item) => writeShaped(writer, node.item, item));
    case "map": {
      const { maxDepth, exact } = writer.settings;
      if (exact && (value instanceof Map || Object.hasOwn(value, ESCAPE_KEY))) {
        return writer.value(conform(node, value, "either"));
      }
      const members = toMembers(
        entriesOf(node, value).map(([key, item]) => [toWire(node.key, key, maxDepth), item]),
      );
      return writer.members(value, members, (item) => writeShaped(writer, node.value, item));
    }
    case "raw":
    case "time":
      if (node.kind === "raw" ? value instanceof Raw : isTime(value)) return writer.value(value);
      throw mismatch(node, value);
    default:
      return writer.value(coerceScalar(node, value));
  }
}

function writeStruct(writer: JsonWriter, node: StructNode, value: unknown): void {
  checkStruct(node, value);
  let { fields } = node;
  if (node.asArray) {
    const items = fields.map(({ key }) => propertyOf(value, key));
    return writer.items(items, (item, i) => writeShaped(writer, fields[i].shape, item));
  }
  if (writer.settings.canonical) fields = fields.toSorted((a, b) => compareUtf8(a.name, b.name));
  writer.enter(value);
  let before = OPEN_OBJECT;
  for (const { key, name, shape, omitEmpty } of fields) {
    const item = propertyOf(value, key);
    if (omitEmpty && isEmpty(shape, item)) continue;
    try {
      writer.key(before, name);
      writeShaped(writer, shape, item);
    } catch (thrown) {
      throw within(thrown, key);
    }
    before = COMMA;
  }
  writer.endObject(before);
}
