// Shapes as plain JSON data, so that a pool can carry them between processes.
import { makeShape, recursiveNode, structNode } from "./make_shape.ts";
import { type FieldNode, nodeOf, type ShapeNode } from "./node.ts";
import type { Shape } from "./shape.ts";

/** A node's own data, with descriptions in place of the nodes inside it. */
interface ShapeDescription {
  readonly kind: string;
  readonly [property: string]: unknown;
}

const CHILDREN = ["item", "key", "value", "inner"];
const FIELD_LISTS = ["fields", "omitted"];
const NOT_DATA = ["~standard", "definition", "indexOf"];

/** Copies a node or a description, with `convert` applied to each one directly inside it. */
function mapChildren<From>(parent: object, convert: (child: From) => unknown) {
  const copy: Record<string, unknown> = {};
  for (const [property, value] of Object.entries(parent)) {
    if (NOT_DATA.includes(property) || value === undefined) continue;
    if (CHILDREN.includes(property)) copy[property] = convert(value);
    else if (!FIELD_LISTS.includes(property)) copy[property] = value;
    else copy[property] = value.map((f: FieldNode) => ({ ...f, shape: convert(f.shape as From) }));
  }
  return copy;
}

export function describeShape(shape: Shape): ShapeDescription {
  return describeNode(nodeOf(shape));
}

export function describeNode(root: ShapeNode): ShapeDescription {
  const describe = (node: ShapeNode, open: readonly ShapeNode[]): ShapeDescription => {
    if (node.kind !== "recursive") {
      return mapChildren(node, (child: ShapeNode) => describe(child, open)) as ShapeDescription;
    }
    if (open.includes(node)) return { kind: "self", level: open.indexOf(node) };
    return { kind: "recursive", target: describe(node.target, [...open, node]) };
  };
  return describe(root, []);
}

const PLAIN_KINDS = "int uint float bool string bytes time array map optional any raw".split(" ");

/** Throws a `TypeError` if `description` did not come from `describeShape`. */
export function shapeFromDescription(description: unknown): Shape {
  const build = (data: ShapeDescription, open: readonly ShapeNode[]): ShapeNode => {
    const kind = data?.kind;
    if (kind === "self" && open[data.level as number]) return open[data.level as number];
    if (kind === "recursive") {
      return recursiveNode((self) => build(data.target as ShapeDescription, [...open, self]));
    }
    if (kind !== "struct" && !PLAIN_KINDS.includes(kind)) {
      throw new TypeError("This is not the description of a shape");
    }
    const copy = mapChildren(data, (child: ShapeDescription) => build(child, open));
    const node = copy as unknown as ShapeNode;
    return node.kind === "struct" ? structNode(node) : node;
  };
  return makeShape(build(description as ShapeDescription, []));
}
