// Generates a shape's parser. It expects the fields in order, knows each name by its bytes, and
// builds the object as one literal. Whatever is unusual goes to `readShaped` or `finishFields`.
import { COST } from "../../budget.ts";
import { within } from "../../fault.ts";
import type { ArrayNode, ShapeNode, StructNode } from "../../shape/node.ts";
import { growArray } from "../long_array.ts";
import { BUILD_HELPERS, buildSource, literal, Source, takesAsItIs } from "../source.ts";
import type { JsonParser } from "./parser.ts";
import { finishFields, readShaped } from "./read_shaped.ts";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  keyBytes,
  LETTER_N,
  OPEN_ARRAY,
  OPEN_OBJECT,
} from "./syntax.ts";

type Reader = (parser: JsonParser) => unknown;

const HELPERS = { readShaped, finishFields, within, growArray };

export function compileReader(root: ShapeNode): Reader {
  const source = new Source();
  const walk = (node: ShapeNode) => `readShaped(p, ${source.node(node)})`;

  /** Statements that read into the variable `into`. They may use the variable `at`. */
  function read(node: ShapeNode, into: string): string {
    const test = takesAsItIs(node, into);
    if (test !== undefined) {
      // Coercion may need the digits, so the walker reads such a value again.
      return `at = p.at; ${into} = p.value(); if (!(${test})) { p.at = at; ${into} = ${
        walk(node)
      }; }`;
    }
    switch (node.kind) {
      case "optional":
        return `
          if (p.peek() === ${LETTER_N}) ${into} = ${walk(node)};
          else { ${read(node.inner, into)} }`;
      case "recursive":
        return read(node.target, into);
      case "array":
        return `${into} = ${source.functionFor(node, "p", () => array(node))}(p);`;
      case "struct":
        return `${into} = ${source.functionFor(node, "p", () => struct(node))}(p);`;
      default:
        return `${into} = ${walk(node)};`;
    }
  }

  function array(node: ArrayNode): string {
    const stepOverItem = source.helper(
      "p",
      `let at, item; ${read(node.item, "item")} return p.next(${CLOSE_ARRAY});`,
    );
    return `
      if (p.peek() !== ${OPEN_ARRAY}) return ${walk(node)};
      charge(${COST.array});
      const items = [];
      let at, item;
      for (let more = p.first(${CLOSE_ARRAY}); more; more = p.next(${CLOSE_ARRAY})) {
        growArray(p, items.length, ${stepOverItem});
        try { ${read(node.item, "item")} } catch (thrown) { throw within(thrown, items.length); }
        items.push(item);
      }
      return items;`;
  }

  function struct(node: StructNode): string {
    const variables = node.fields.map((_, i) => `field${i}`);
    const reads = node.fields.map(({ key, name, shape }, i) => {
      const expected = keyBytes(name);
      const matches = expected.map((byte, j) => `bytes[at + ${j}] === ${byte}`).join(" && ");
      return `
        if (more && (p.peek(), at = p.at) + ${expected.length} <= end && ${matches}) {
          p.at = at + ${expected.length};
          try { ${read(shape, variables[i])} }
          catch (thrown) { throw within(thrown, ${literal(key)}); }
          more = p.next(${CLOSE_OBJECT});
        }`;
    });
    return `
      if (p.peek() !== ${OPEN_OBJECT}) return ${walk(node)};
      const bytes = p.bytes, end = p.end;
      let ${["at", ...variables].join(", ")}, more = p.first(${CLOSE_OBJECT});
      ${reads.join("\n")}
      if (more) return finishFields(p, ${source.node(node)}, [${variables.join(", ")}]);
      ${buildSource(source, node)}`;
  }

  const main = `(p) => { let at, value; ${read(root, "value")} return value; }`;
  return source.compile<Reader>(main, { ...HELPERS, ...BUILD_HELPERS }) ??
    ((parser) => readShaped(parser, root));
}
