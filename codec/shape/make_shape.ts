import { quote } from "../../base/printable.ts";
import { Fault } from "../fault.ts";
import { shapeCoders } from "../formats/binary/shape_coders.ts";
import { exactShapeOf } from "../formats/exact/shapes.ts";
import { jsonCoders } from "../formats/json/shape_coders.ts";
import { supplyShapeTools } from "../formats/shape_tools.ts";
import type { SchemaResult } from "../standard_schema.ts";
import { mismatch } from "./coerce.ts";
import { conform } from "./conform.ts";
import { jsonSchemaOf } from "./json_schema.ts";
import type { FieldNode, ShapeNode, StructNode } from "./node.ts";
import type { Shape } from "./shape.ts";

/** Makes a node a shape, in place, by giving it the Standard Schema properties. */
export function makeShape<T>(node: ShapeNode): Shape<T> {
  supplyShapeTools({ conform, exactShapeOf, jsonCoders, makeShape, mismatch, shapeCoders });
  const validate = (value: unknown): SchemaResult<T> => {
    try {
      return { value: conform(node, value, "either") as T };
    } catch (thrown) {
      if (!(thrown instanceof Fault)) throw thrown;
      return { issues: [{ message: thrown.problem, path: thrown.path }] };
    }
  };
  const describe = (options?: { target?: string }) => jsonSchemaOf(node, options?.target);
  const jsonSchema = { input: describe, output: describe };
  return Object.assign(node, {
    "~standard": { version: 1 as const, vendor: "ferry", validate, jsonSchema },
  });
}

export function structNode(parts: Omit<StructNode, "kind" | "indexOf">): StructNode {
  return { ...parts, kind: "struct", indexOf: indexFields(parts.fields) };
}

function indexFields(fields: readonly FieldNode[]): Map<string, number> {
  const indexOf = new Map<string, number>();
  fields.forEach(({ name }, i) => {
    if (indexOf.has(name)) throw new TypeError(`Two fields of a struct are named ${quote(name)}`);
    if (!name.isWellFormed()) throw new TypeError(`The name ${quote(name)} has a lone surrogate`);
    indexOf.set(name, i);
  });
  return indexOf;
}

/** Makes a `recursive` node; `define` is given the node and returns its target. */
export function recursiveNode(define: (self: ShapeNode) => ShapeNode): ShapeNode {
  const self: { kind: "recursive"; target: ShapeNode } = {
    kind: "recursive",
    target: { kind: "any" },
  };
  self.target = define(self);
  if (leadsTo(self.target, self, "struct") || leadsTo(self.target, self, "optional")) {
    throw new TypeError(
      "A recursive shape must reach itself through t.array, t.map or an optional field",
    );
  }
  return self;
}

/** Through structs alone no value would be finite; through optionals alone no read would end. */
function leadsTo(node: ShapeNode, goal: ShapeNode, through: "struct" | "optional"): boolean {
  if (node === goal) return true;
  if (node.kind === "recursive") return leadsTo(node.target, goal, through);
  if (node.kind !== through) return false;
  if (node.kind === "optional") return leadsTo(node.inner, goal, through);
  return [...node.fields, ...node.omitted].some((field) => leadsTo(field.shape, goal, through));
}
