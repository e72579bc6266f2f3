import { evaluate } from "../evaluate.ts";

/** Generating code costs as much as hundreds of values, and a peer chooses the types. */
export const USES_BEFORE_GENERATING = 100;
/** V8 does not optimise a function that is much longer. */
export const MOST_GENERATED_FIELDS = 200;

/**
 * Makes a function from `source`, which sees `scope` as constants. Names from outside must come
 * in through `JSON.stringify`. Gives `undefined` where the runtime forbids generated code.
 */
export function generate<F>(scope: Record<string, unknown>, source: string): F | undefined {
  const constants = `const { ${Object.keys(scope)} } = scope;`;
  return evaluate({ scope }, `"use strict"; ${constants} return ${source};`);
}
