import type { StandardSchema } from "../standard_schema.ts";

/** Says what a JavaScript value cannot: integer or float, field names and order, omit-empty. */
export interface Shape<T = unknown> extends StandardSchema<T> {
  /** What kind of value this describes. */
  readonly kind: string;
}

/** Tells a shape, from any copy of Ferry, from another Standard Schema. */
export function isShape(schema: StandardSchema | undefined): schema is Shape {
  return schema?.["~standard"].vendor === "ferry";
}
