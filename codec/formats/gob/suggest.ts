// Says which shape would fit, when types do not match.
import { Fault } from "../../fault.ts";
import { quote } from "../../printable.ts";
import { nameOf, type ShapeNode } from "../../shape/node.ts";
import { isIdentifier } from "./key_list.ts";
import type { TypeTable } from "./type_table.ts";
import type { WireType } from "./wire_type.ts";

const LEVELS_SHOWN = 3;
const FIELDS_SHOWN = 8;

export function typeMismatch(table: TypeTable, type: WireType, node: ShapeNode): Fault {
  const problem = node.kind === "struct" && type.kind === "struct"
    ? "no field of the shape is in the struct that was sent"
    : `expected ${nameOf(node)}, but the type that was sent is ${type.kind}`;
  return new Fault(`${problem} (its shape is ${shapeFor(table, type, LEVELS_SHOWN)})`);
}

function shapeFor(table: TypeTable, type: WireType, levels: number): string {
  const inner = (id: number) => levels > 1 ? shapeFor(table, table.typeOf(id), levels - 1) : "…";
  switch (type.kind) {
    case "float":
      return "t.float64";
    case "complex":
    case "interface":
      return "t.any";
    case "text":
      return "t.string";
    case "gob":
    case "binary":
      return type.name === "Time" ? "t.time" : "t.bytes";
    case "array":
    case "slice":
      return `t.array(${inner(type.itemId)})`;
    case "map":
      return `t.map(${inner(type.keyId)}, ${inner(type.itemId)})`;
    case "struct": {
      const shown = type.fields.slice(0, FIELDS_SHOWN).map(({ name, id }) =>
        `${isIdentifier(name) && name.length <= 64 ? name : quote(name, 64)}: ${inner(id)}`
      );
      if (type.fields.length > FIELDS_SHOWN) shown.push("…");
      return `t.struct({ ${shown.join(", ")} })`;
    }
    default:
      return `t.${type.kind}`;
  }
}

const GO_FIELD = /^gob: wrong type \((.{1,200})\) for received field .*?\.([\p{L}\p{Nd}_]+)$/u;
const GO_VALUE = /^gob: decoding into local type (.{1,200}?), received remote type /;
const GO_STRUCT = /^gob: (type mismatch|bad data: field numbers|length mismatch in ignoreArray)/;

/** Adds to one of Go's complaints about a type the shape that would have sent the right one. */
export function withShapeHint(text: string): string {
  const field = GO_FIELD.exec(text);
  if (field !== null) return `${text} (send it with a shape that has ${field[2]}: ${of(field[1])})`;
  const value = GO_VALUE.exec(text);
  if (value !== null) return `${text} (send it with the shape ${of(value[1])})`;
  if (!GO_STRUCT.test(text)) return text;
  return `${text} (send it with a shape: t.struct({ … }) with the Go type's fields)`;
}

/** The shape for a Go type, as Go prints it. */
function of(goType: string): string {
  const type = goType.replace(/^\*+/, "");
  const map = /^map\[(.+?)\](.+)$/.exec(type);
  if (map !== null) return `t.map(${of(map[1])}, ${of(map[2])})`;
  if (type === "[]uint8") return "t.bytes";
  if (type.startsWith("[]")) return `t.array(${of(type.slice(2))})`;
  if (/^(u?int(8|16|32|64)?|float(32|64)|bool|string)$/.test(type)) return `t.${type}`;
  if (type === "time.Time") return "t.time";
  if (type === "time.Duration") return "t.int64";
  return type === "interface {}" ? "t.any" : `<the shape of ${type}>`;
}
