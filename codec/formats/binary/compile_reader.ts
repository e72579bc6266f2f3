// Generates a shape's decoder. It expects the fields in order, knows each name by its bytes
// without making a string, and builds the object as one literal. Whatever is unusual goes to
// `readShaped` or `finishStruct`, from where it stands, so nothing is read twice.
import { within } from "../../fault.ts";
import type { ArrayNode, ShapeNode, StructNode } from "../../shape/node.ts";
import type { Decoder } from "./decoder.ts";
import { finishStruct, fitScalar, readShaped } from "./read_shaped.ts";
import { openArray } from "../long_array.ts";
import { BUILD_HELPERS, buildSource, literal, Source, takesAsItIs } from "../source.ts";

export type ShapeReader = (decoder: Decoder) => unknown;

const HELPERS = { readShaped, finishStruct, fitScalar, within, openArray };

/** `encodeName` gives the bytes of a field's name. */
export function compileReader(
  root: ShapeNode,
  encodeName: (name: string) => Uint8Array,
): ShapeReader | undefined {
  const source = new Source();

  /** Statements that read into the variable `into`. They may use the variable `at`. */
  function read(node: ShapeNode, into: string): string {
    const test = takesAsItIs(node, into);
    if (test !== undefined) {
      return `
        at = d.at;
        ${into} = d.value();
        if (!(${test})) ${into} = fitScalar(d, ${source.node(node)}, ${into}, at);`;
    }
    switch (node.kind) {
      case "optional":
        return `if (d.takeNil()) ${into} = undefined; else { ${read(node.inner, into)} }`;
      case "recursive":
        return read(node.target, into);
      case "array":
        return `${into} = ${source.functionFor(node, "d", () => array(node))}(d);`;
      case "struct":
        return `${into} = ${source.functionFor(node, "d", () => struct(node))}(d);`;
      default:
        return `${into} = readShaped(d, ${source.node(node)});`;
    }
  }

  function array(node: ArrayNode): string {
    const readItem = source.helper(
      "d",
      `let at, item; ${read(node.item, "item")} return item;`,
    );
    return `
      let at = d.at;
      const length = d.arrayLength();
      if (length < 0) { d.at = at; return readShaped(d, ${source.node(node)}); }
      openArray(d, length, ${readItem});
      const items = new Array(length);
      let i = 0, item;
      try {
        for (; i < length; i++) { ${read(node.item, "item")} items[i] = item; }
      } catch (thrown) { throw within(thrown, i); }
      d.depth--;
      return items;`;
  }

  function struct(node: StructNode): string {
    const self = source.node(node);
    const { fields, asArray } = node;
    const variables = fields.map((_, i) => `field${i}`);
    const reads = fields.map((field, i) => {
      const body = `key = ${literal(field.key)}; ${read(field.shape, variables[i])} left--;`;
      if (asArray) return body;
      const name = [...encodeName(field.name)];
      const matches = name.map((byte, j) => `bytes[at + ${j}] === ${byte}`).join(" && ");
      return `
        at = d.at;
        if (left > 0 && at + ${name.length} <= end && ${matches}) {
          d.at = at + ${name.length};
          ${body}
        }`;
    });
    return `
      const bytes = d.bytes, end = d.end;
      let at = d.at, left = d.${asArray ? "arrayLength" : "mapLength"}();
      if (${asArray ? `left !== ${fields.length}` : "left < 0"}) {
        d.at = at;
        return readShaped(d, ${self});
      }
      d.enter(${asArray ? "left" : "left * 2"});
      let ${["key", ...variables].join(", ")};
      try { ${reads.join("\n")} } catch (thrown) { throw within(thrown, key); }
      if (left > 0) return finishStruct(d, ${self}, left, [${variables.join(", ")}]);
      d.depth--;
      ${buildSource(source, node)}`;
  }

  return source.compile(`(d) => { let at, value; ${read(root, "value")} return value; }`, {
    ...HELPERS,
    ...BUILD_HELPERS,
  });
}
