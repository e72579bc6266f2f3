// Says which shape would fit, when a type that has arrived does not match.
import { quote } from "../../../../base/printable.ts";
import { Fault } from "../../../fault.ts";
import { nameOf, type ShapeNode } from "../../../shape/node.ts";
import { isIdentifier } from "../key_list.ts";
import type { WireType } from "../wire_type.ts";
import type { TypeTable } from "./type_table.ts";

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
