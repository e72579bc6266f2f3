// What a shape is inside: a tagged union that formats walk.
import { Fault } from "../fault.ts";
import type { Shape } from "./shape.ts";

export interface IntegerNode {
  readonly kind: "int" | "uint";
  /** 53 is `t.int` and `t.uint`: 64 bits on the wire, and always a `number`. */
  readonly bits: 8 | 16 | 32 | 53 | 64;
  /** The range that a `number` may have. With 64 bits, a `bigint` covers the rest. */
  readonly min: number;
  readonly max: number;
}

export interface FloatNode {
  readonly kind: "float";
  readonly bits: 32 | 64;
}

interface TimeNode {
  readonly kind: "time";
  readonly as: "date" | "instant";
}

export type ScalarNode =
  | IntegerNode
  | FloatNode
  | TimeNode
  | { readonly kind: "bool" }
  | { readonly kind: "string" }
  | { readonly kind: "bytes" };

export interface ArrayNode {
  readonly kind: "array";
  readonly item: ShapeNode;
}

/** A plain object if `key.kind` is `string`, and otherwise a `Map`. */
export interface MapNode {
  readonly kind: "map";
  readonly key: ShapeNode;
  readonly value: ShapeNode;
}

export interface FieldNode {
  /** The property in JavaScript. */
  readonly key: string;
  /** The name on the wire. */
  readonly name: string;
  readonly shape: ShapeNode;
  readonly omitEmpty: boolean;
  /** Its number in protobuf. */
  readonly number?: number;
}

export interface StructNode {
  readonly kind: "struct";
  /** The type's name, for formats that send one. */
  readonly name: string | undefined;
  /** The fields on the wire, in order. Embedded ones are already among them. */
  readonly fields: readonly FieldNode[];
  /** Properties that never travel, and decode to their zero. */
  readonly omitted: readonly FieldNode[];
  /** From a name on the wire to its place in `fields`. */
  readonly indexOf: ReadonlyMap<string, number>;
  readonly asArray: boolean;
  readonly unknownFields: "ignore" | "error";
}

/** Nil on the wire is `undefined`; in a struct, an absent property. */
interface OptionalNode {
  readonly kind: "optional";
  readonly inner: ShapeNode;
}

/** Stands for `target`, which contains it. Every cycle in a shape goes through one of these. */
interface RecursiveNode {
  readonly kind: "recursive";
  readonly target: ShapeNode;
}

export type ShapeNode =
  | ScalarNode
  | ArrayNode
  | MapNode
  | StructNode
  | OptionalNode
  | RecursiveNode
  /** Whatever a shapeless codec takes and gives. */
  | { readonly kind: "any" }
  /** A `Raw`: the value's encoding, left as it is. */
  | { readonly kind: "raw" };

/** A shape is its own node. */
export function nodeOf(shape: Shape): ShapeNode {
  if (shape?.["~standard"]?.vendor !== "ferry") throw new Fault("a shape must be made with `t`");
  return shape as unknown as ShapeNode;
}

/** Steps through `recursive` nodes. */
export function resolve(node: ShapeNode): Exclude<ShapeNode, RecursiveNode> {
  while (node.kind === "recursive") node = node.target;
  return node;
}

/** The name of a node as `t` spells it, for messages. */
export function nameOf(node: ShapeNode): string {
  return "bits" in node && node.bits !== 53 ? `${node.kind}${node.bits}` : node.kind;
}
