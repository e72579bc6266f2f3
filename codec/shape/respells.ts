import { nodeOf, type ShapeNode } from "./node.ts";
import { isShape, type Shape } from "./shape.ts";

const known = new WeakMap<Shape, boolean>();

/** Whether a struct in `shape` is on the wire as an array, or with names other than its keys. */
export function respells(shape: Shape | undefined): boolean {
  if (!isShape(shape)) return false;
  if (!known.has(shape)) known.set(shape, search(nodeOf(shape)));
  return known.get(shape)!;
}

function search(root: ShapeNode): boolean {
  const nodes = new Set([root]);
  for (const node of nodes) {
    if (node.kind === "array") nodes.add(node.item);
    else if (node.kind === "map") nodes.add(node.key).add(node.value);
    else if (node.kind === "optional") nodes.add(node.inner);
    else if (node.kind === "recursive") nodes.add(node.target);
    else if (node.kind === "struct") {
      if (node.asArray || node.fields.some(({ key, name }) => key !== name)) return true;
      for (const field of node.fields) nodes.add(field.shape);
    }
  }
  return false;
}
