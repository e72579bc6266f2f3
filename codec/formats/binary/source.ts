import { resolve, type ShapeNode } from "../../shape/node.ts";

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

  /** Gives the function `main`, or `undefined` where code may not be made from strings. */
  compile<F>(main: string, helpers: Record<string, unknown>): F | undefined {
    const source = [
      `"use strict";`,
      `const { ${Object.keys(helpers).join(", ")} } = helpers;`,
      ...this.nodes.map((_, i) => `const node${i} = nodes[${i}];`),
      ...this.functions,
      `return ${main};`,
    ].join("\n");
    try {
      return new Function("helpers", "nodes", source)(helpers, this.nodes);
    } catch (error) {
      if (error instanceof EvalError) return undefined;
      throw error;
    }
  }
}

/** A test that `variable` is a number that the integer node takes as it is. */
export function isIntegerIn(variable: string, { min, max }: { min: number; max: number }): string {
  return `Number.isInteger(${variable}) && ${variable} >= ${+min} && ${variable} <= ${+max}`;
}
