import { charge, COST, literalCost } from "../budget.ts";
import { chargeVariant, MOST_FREE_OPTIONS, variantMark } from "../layout.ts";
import { isIndex, setOwn } from "../plain.ts";
import { resolve, type ShapeNode, type StructNode } from "../shape/node.ts";
import { buildStruct, zeroOf } from "../shape/zero.ts";
import { evaluate } from "./evaluate.ts";

/** A string as a JavaScript literal: the only way that a field's name enters generated code. */
export function literal(text: string): string {
  return JSON.stringify(text);
}

/** The source of one function for each container in a shape, all of which can call each other. */
export class Source {
  private readonly nodes: ShapeNode[] = [];
  private readonly names = new Map<ShapeNode, string>();
  private readonly functions: string[] = [];

  /** The name under which generated code sees a node. */
  node(node: ShapeNode): string {
    if (!this.nodes.includes(node)) this.nodes.push(node);
    return `node${this.nodes.indexOf(node)}`;
  }

  /** The name of the node's function, which `define` writes the first time. */
  functionFor(node: ShapeNode, parameters: string, define: () => string): string {
    let name = this.names.get(resolve(node));
    if (name === undefined) {
      name = `step${this.names.size}`;
      this.names.set(resolve(node), name);
      const body = define();
      this.functions.push(`function ${name}(${parameters}) {\n${body}\n}`);
    }
    return name;
  }

  /** The name of one more function, which belongs to no node. */
  helper(parameters: string, body: string): string {
    const name = `helper${this.functions.length}`;
    this.functions.push(`function ${name}(${parameters}) {\n${body}\n}`);
    return name;
  }

  /** Gives the function `main`, or `undefined` where code may not be made from strings. */
  compile<F>(main: string, helpers: Record<string, unknown>): F | undefined {
    const source = [
      `"use strict";`,
      `const { ${Object.keys(helpers).join(", ")} } = helpers;`,
      ...this.nodes.map((_, i) => `const node${i} = nodes[${i}];`),
      ...this.functions,
      `return ${main};`,
    ].join("\n");
    return evaluate({ helpers, nodes: this.nodes }, source);
  }
}

/** A test that `variable` is a number that the integer node takes as it is. */
export function isIntegerIn(variable: string, { min, max }: { min: number; max: number }): string {
  return `Number.isInteger(${variable}) && ${variable} >= ${+min} && ${variable} <= ${+max}`;
}

/** A test that `variable` needs no coercion, if the node is a number, a boolean or a string. */
export function takesAsItIs(node: ShapeNode, variable: string): string | undefined {
  switch (node.kind) {
    case "int":
    case "uint":
      return `${isIntegerIn(variable, node)} && !Object.is(${variable}, -0)`;
    case "float": {
      const fits = node.bits === 32 ? ` && Math.abs(${variable}) < 3e38` : "";
      return `typeof ${variable} === "number"${fits}`;
    }
    case "bool":
      return `typeof ${variable} === "boolean"`;
    case "string":
      return `typeof ${variable} === "string"`;
  }
}

/**
 * Statements that return a struct made of `field0`, `field1` and so on: one literal up to the
 * first field that may be absent, and assignments from there on.
 */
export function buildSource(source: Source, node: StructNode): string {
  const { fields, omitted } = node;
  if ([...fields, ...omitted].some(({ key }) => isIndex(key))) {
    return `return buildStruct(${source.node(node)}, [${fields.map((_, i) => `field${i}`)}]);`;
  }
  const options = fields.filter(({ shape }) => resolve(shape).kind === "optional").length;
  const inLiteral: string[] = [];
  const assignments: string[] = [];
  [...fields, ...omitted].forEach(({ key, shape }, i) => {
    const zero = `zeroOf(${source.node(shape)})`;
    const value = i < fields.length ? `field${i} ?? ${zero}` : zero;
    const isOptional = resolve(shape).kind === "optional";
    if (!isOptional && assignments.length === 0) {
      // Written plainly, this one key would set the prototype.
      inLiteral.push(`${key === "__proto__" ? `["__proto__"]` : literal(key)}: ${value}`);
    } else if (!isOptional || i < fields.length) {
      const guard = isOptional ? `if (field${i} !== undefined)` : "";
      const given = isOptional ? `field${i}` : value;
      const store = key === "__proto__"
        ? `setOwn(struct, "__proto__", ${given});`
        : `struct[${literal(key)}] = ${given};`;
      assignments.push(
        `${guard} { charge(${2 * COST.slot}); variant ^= ${variantMark()}; ${store} }`,
      );
    }
  });
  return `
    charge(${literalCost(inLiteral.length)});
    const struct = { ${inLiteral.join(", ")} };
    let variant = 0;
    ${assignments.join("\n")}
    ${options > MOST_FREE_OPTIONS ? `chargeVariant(variant, ${fields.length});` : ""}
    return struct;`;
}

/** What the statements of `buildSource` call. */
export const BUILD_HELPERS = { buildStruct, charge, chargeVariant, setOwn, zeroOf };
