// Generates a shape's encoder. Its property loads see one kind of object, and its field names
// are constants, encoded once. Whatever is unusual goes to `writeShaped`.
import { within } from "../../fault.ts";
import { checkStruct } from "../../shape/coerce.ts";
import type { ArrayNode, FieldNode, ShapeNode, StructNode } from "../../shape/node.ts";
import { isEmpty, propertyOf } from "../../shape/zero.ts";
import { timeParts } from "../../time.ts";
import type { Encoder } from "./encoder.ts";
import { isIntegerIn, literal, Source } from "../source.ts";
import { writeShaped } from "./write_shaped.ts";

export type ShapeWriter = (encoder: Encoder, value: unknown) => void;

const HELPERS = { writeShaped, within, checkStruct, isEmpty, propertyOf, timeParts };

/** `encodeName` gives the bytes of a field's name. */
export function compileWriter(
  root: ShapeNode,
  encodeName: (name: string) => Uint8Array,
): ShapeWriter | undefined {
  const source = new Source();

  /** A statement that writes `value`, given room for one head. */
  function write(node: ShapeNode, value: string): string {
    const otherwise = `writeShaped(e, ${source.node(node)}, ${value});`;
    const when = (test: string, call: string) => `if (${test}) e.${call}; else ${otherwise}`;
    switch (node.kind) {
      case "int":
      case "uint":
        return when(isIntegerIn(value, node), `integer(${value})`);
      case "float":
        return node.bits === 64
          ? when(`typeof ${value} === "number"`, `float64(${value})`)
          : when(`typeof ${value} === "number" && Math.abs(${value}) < 3e38`, `float32(${value})`);
      case "bool":
        return when(`typeof ${value} === "boolean"`, `boolean(${value})`);
      case "string":
        return when(`typeof ${value} === "string"`, `string(${value})`);
      case "time":
        return when(`${value} instanceof Date`, `time(timeParts(${value}))`);
      case "optional":
        return `if (${value} == null) e.nil(); else { ${write(node.inner, value)} }`;
      case "recursive":
        return write(node.target, value);
      case "array":
        return `${source.functionFor(node, "e, value", () => array(node))}(e, ${value});`;
      case "struct":
        return `${source.functionFor(node, "e, value", () => struct(node))}(e, ${value});`;
      default:
        return otherwise;
    }
  }

  function array(node: ArrayNode): string {
    return `
      if (!Array.isArray(value)) return writeShaped(e, ${source.node(node)}, value);
      const length = value.length;
      e.enter(value);
      e.arrayHead(length);
      let i = 0;
      try {
        for (; i < length; i++) {
          const item = value[i];
          e.room(0);
          ${write(node.item, "item")}
        }
      } catch (thrown) { throw within(thrown, i); }
      e.depth--;`;
  }

  /** Stores the name four bytes at a time. What spills past its end is written over next. */
  function name(field: FieldNode): string {
    const bytes = encodeName(field.name);
    const words = new DataView(Uint8Array.of(...bytes, 0, 0, 0).buffer);
    let stores = "";
    for (let i = 0; i < bytes.length; i += 4) {
      stores += `e.view.setInt32(at + ${i}, ${words.getInt32(i, true)}, true); `;
    }
    return `e.room(${bytes.length}); at = e.at; ${stores} e.at = at + ${bytes.length};`;
  }

  function struct(node: StructNode): string {
    const self = source.node(node);
    const { fields, asArray } = node;
    const loads = fields.map(({ key }, i) =>
      key in Object.prototype
        ? `const field${i} = propertyOf(value, ${literal(key)});`
        : `const field${i} = value[${literal(key)}];`
    );
    const mayOmit = (field: FieldNode) => field.omitEmpty && !asArray;
    const tests = fields.map((field, i) =>
      mayOmit(field)
        ? `const omit${i} = isEmpty(${source.node(field.shape)}, field${i}); if (omit${i}) count--;`
        : ""
    );
    const writes = fields.map((field, i) => `
      ${mayOmit(field) ? `if (!omit${i})` : ""} {
        key = ${literal(field.key)};
        ${asArray ? "e.room(0);" : name(field)}
        ${write(field.shape, `field${i}`)}
      }`);
    return `
      if (value == null) return writeShaped(e, ${self}, value);
      ${node.unknownFields === "ignore" ? "if (value.constructor !== Object)" : ""}
        checkStruct(${self}, value);
      e.enter(value);
      ${loads.join("\n")}
      let count = ${fields.length}, key, at;
      ${tests.join("\n")}
      e.${asArray ? "arrayHead" : "mapHead"}(count);
      try { ${writes.join("")} } catch (thrown) { throw within(thrown, key); }
      e.depth--;`;
  }

  return source.compile(`(e, value) => { e.room(0); ${write(root, "value")} }`, HELPERS);
}
