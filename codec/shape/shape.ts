import type { StandardSchema } from "../standard_schema.ts";

/** The part of Standard JSON Schema that shapes offer. Each gives draft 2020-12 or draft 7. */
export interface ShapeJsonSchema {
  /** Describes the value as it is on the wire in JSON. */
  input(options?: { readonly target?: string }): Record<string, unknown>;
  /** The same as `input`. */
  output(options?: { readonly target?: string }): Record<string, unknown>;
}

/** Says what a JavaScript value cannot: integer or float, field names and order, omit-empty. */
export interface Shape<T = unknown> extends StandardSchema<T> {
  /** What kind of value this describes. */
  readonly kind: string;
  /** Makes a shape a Standard Schema and a Standard JSON Schema. */
  readonly "~standard": StandardSchema<T>["~standard"] & { readonly jsonSchema: ShapeJsonSchema };
}

/** The type of the values that a shape describes. */
export type Infer<S> = S extends Shape<infer T> ? T : never;

/** Tells a shape, from any copy of Ferry, from another Standard Schema. */
export function isShape(schema: StandardSchema | undefined): schema is Shape {
  return schema?.["~standard"].vendor === "ferry";
}
