import { showValue } from "../fault.ts";
import { checkFieldNumbers } from "./field_numbers.ts";
import { makeShape, recursiveNode, structNode } from "./make_shape.ts";
import type { FieldNode, IntegerNode, ShapeNode } from "./node.ts";
import type { Shape } from "./shape.ts";
import type { Field, Fields, ShapeBuilders, StructOptions, StructShape } from "./shape_types.ts";

function integer<T>(kind: IntegerNode["kind"], bits: IntegerNode["bits"]): Shape<T> {
  const signed = kind === "int";
  const max = bits >= 53 ? Number.MAX_SAFE_INTEGER : 2 ** (signed ? bits - 1 : bits) - 1;
  const min = !signed ? 0 : bits >= 53 ? -max : -max - 1;
  return makeShape({ kind, bits, min, max });
}

function checked(shape: Shape, role: string): ShapeNode {
  if (shape?.["~standard"]?.vendor !== "ferry") {
    throw new TypeError(`${role} must be a shape made with t, not ${showValue(shape)}`);
  }
  return shape as unknown as ShapeNode;
}

function struct<F extends Fields>(definition: F, options: StructOptions = {}): StructShape<F> {
  const { name, asArray = false, unknownFields = "ignore" } = options;
  if (unknownFields !== "ignore" && unknownFields !== "error") {
    throw new TypeError(`unknownFields must be "ignore" or "error"`);
  }
  const fields: FieldNode[] = [];
  const omitted: FieldNode[] = [];
  for (const [key, given] of Object.entries(definition)) {
    const field = (given as Field)?.shape?.["~standard"]
      ? given as Field
      : { shape: given as Shape };
    (field.omit ? omitted : fields).push({
      key,
      name: field.name ?? key,
      shape: checked(field.shape, `The field ${key}`),
      omitEmpty: field.omitEmpty ?? false,
      ...(field.number !== undefined && { number: field.number }),
    });
  }
  checkFieldNumbers(fields);
  const node = structNode({ name, fields, omitted, asArray, unknownFields });
  return Object.assign(makeShape(node), { definition }) as StructShape<F>;
}

/**
 * Builds shapes.
 *
 * ```ts
 * import { msgpack, t } from "@ferry/rpc/codec";
 *
 * const Point = t.struct({ x: t.field(t.float64, { name: "X" }), tags: t.array(t.string) });
 * const point = msgpack.decode(msgpack.encode({ X: 1 }), Point); // { x: 1, tags: [] }
 * ```
 */
export const t: ShapeBuilders = /* @__PURE__ */ builders();

function builders(): ShapeBuilders {
  return {
    int: integer("int", 53),
    int8: integer("int", 8),
    int16: integer("int", 16),
    int32: integer("int", 32),
    int64: integer("int", 64),
    uint: integer("uint", 53),
    uint8: integer("uint", 8),
    uint16: integer("uint", 16),
    uint32: integer("uint", 32),
    uint64: integer("uint", 64),
    float32: makeShape({ kind: "float", bits: 32 }),
    float64: makeShape({ kind: "float", bits: 64 }),
    bool: makeShape({ kind: "bool" }),
    string: makeShape({ kind: "string" }),
    bytes: makeShape({ kind: "bytes" }),
    time: makeShape({ kind: "time", as: "date" }),
    instant: makeShape({ kind: "time", as: "instant" }),
    any: makeShape({ kind: "any" }),
    raw: makeShape({ kind: "raw" }),
    array: (item) => makeShape({ kind: "array", item: checked(item, "An array's item") }),
    map: (key, value) =>
      makeShape({
        kind: "map",
        key: checked(key, "A map's key"),
        value: checked(value, "A map's value"),
      }),
    struct,
    field: (shape, options) => ({ ...options, shape }),
    embed: (embedded) => embedded.definition,
    optional: (shape) => makeShape({ kind: "optional", inner: checked(shape, "What is optional") }),
    recursive: <T>(define: (self: Shape<T>) => Shape<T>) =>
      makeShape<T>(recursiveNode((self) => checked(define(makeShape(self)), "A recursive shape"))),
  };
}
