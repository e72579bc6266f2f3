// Generates a shape's encoder, in which each name is a run of constant bytes. Whatever is unusual
// goes to `writeShaped`.
import { within } from "../../fault.ts";
import { checkStruct } from "../../shape/coerce.ts";
import type { ArrayNode, FieldNode, ShapeNode, StructNode } from "../../shape/node.ts";
import { isEmpty, propertyOf } from "../../shape/zero.ts";
import { literal, Source, takesAsItIs } from "../source.ts";
import { CLOSE_ARRAY, COMMA, keyBytes, OPEN_ARRAY, OPEN_OBJECT } from "./syntax.ts";
import { writeShaped } from "./write_shaped.ts";
import type { JsonWriter } from "./writer.ts";

type Writer = (writer: JsonWriter, value: unknown) => void;

const HELPERS = { writeShaped, checkStruct, isEmpty, propertyOf, within };

export function compileWriter(root: ShapeNode): Writer {
  const source = new Source();
  const walk = (node: ShapeNode, value: string) => `writeShaped(w, ${source.node(node)}, ${value})`;

  function write(node: ShapeNode, value: string): string {
    const test = takesAsItIs(node, value);
    if (test !== undefined) {
      const method = node.kind === "string" ? "string" : node.kind === "bool" ? "value" : "number";
      return `if (${test}) w.${method}(${value}); else ${walk(node, value)};`;
    }
    switch (node.kind) {
      case "optional":
        return `if (${value} == null) w.value(null); else { ${write(node.inner, value)} }`;
      case "recursive":
        return write(node.target, value);
      case "array":
        return `${source.functionFor(node, "w, value", () => array(node))}(w, ${value});`;
      case "struct":
        return `${source.functionFor(node, "w, value", () => struct(node))}(w, ${value});`;
      default:
        return `${walk(node, value)};`;
    }
  }

  function array(node: ArrayNode): string {
    return `
      if (!Array.isArray(value)) return ${walk(node, "value")};
      w.enter(value);
      w.byte(${OPEN_ARRAY});
      let i = 0;
      try {
        for (const length = value.length; i < length; i++) {
          if (i > 0) w.byte(${COMMA});
          const item = value[i];
          ${write(node.item, "item")}
        }
      } catch (thrown) { throw within(thrown, i); }
      w.byte(${CLOSE_ARRAY});
      w.depth--;`;
  }

  function struct(node: StructNode): string {
    const isUnusual = node.asArray || node.fields.some(({ name }) => !name.isWellFormed());
    if (isUnusual) return `${walk(node, "value")};`;
    const unlessPlain = node.unknownFields === "ignore" ? "if (value.constructor !== Object)" : "";
    return `
      if (value == null) return ${walk(node, "value")};
      ${unlessPlain} checkStruct(${source.node(node)}, value);
      w.enter(value);
      const out = w.out;
      let before = ${OPEN_OBJECT}, key, item, bytes, at;
      try { ${node.fields.map(field).join("\n")} } catch (thrown) { throw within(thrown, key); }
      w.endObject(before);`;
  }

  function field({ key, name, shape, omitEmpty }: FieldNode): string {
    const start = ["before", ...keyBytes(name)];
    return `
      key = ${literal(key)};
      item = ${key in Object.prototype ? "propertyOf(value, key)" : `value[${literal(key)}]`};
      ${omitEmpty ? `if (!isEmpty(${source.node(shape)}, item))` : ""} {
        w.room(${start.length});
        bytes = out.bytes;
        at = out.length;
        ${start.map((byte, i) => `bytes[at + ${i}] = ${byte};`).join(" ")}
        out.length = at + ${start.length};
        before = ${COMMA};
        ${write(shape, "item")}
      }`;
  }

  return source.compile<Writer>(`(w, value) => { ${write(root, "value")} }`, HELPERS) ??
    ((writer, value) => writeShaped(writer, root, value));
}
