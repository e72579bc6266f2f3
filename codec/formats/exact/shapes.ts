// Between exact ends, a shape checks a value and does not respell it. So the value has the shape's
// TypeScript type also at an end that knows only that type.
import { resolve, type ShapeNode, type StructNode } from "../../shape/node.ts";
import type { Shape } from "../../shape/shape.ts";

/** What a format's own coders get in a shape's place. Without it, the value is checked apart. */
interface ExactShape {
  readonly writing: Shape | undefined;
  readonly reading: Shape | undefined;
}

const coders = new WeakMap<ShapeNode, ExactShape>();

/** The same for every format and limit, since code is generated for each shape. */
export function exactShapeOf(root: ShapeNode): ExactShape {
  if (!coders.has(root)) coders.set(root, derive(root));
  return coders.get(root)!;
}

function derive(root: ShapeNode): ExactShape {
  const derived = new Map<ShapeNode, ShapeNode>();
  let canWrite = true;
  let canRead = true;

  function visit(node: ShapeNode, isField = false): ShapeNode {
    // Only a field can be absent. Elsewhere a shape would write nil.
    if (!isField && resolve(node).kind === "optional") canWrite = false;
    if (derived.has(node)) return derived.get(node)!;
    const copy = { ...node };
    derived.set(node, copy);
    return Object.assign(copy, changesTo(node));
  }

  function changesTo(node: ShapeNode): object | undefined {
    if (node.kind === "struct") return structChanges(node);
    if (node.kind === "array") return { item: visit(node.item) };
    if (node.kind === "optional") return { inner: visit(node.inner, true) };
    if (node.kind === "recursive") return { target: visit(node.target, true) };
    if (node.kind === "time" && node.as === "instant") canWrite = false;
    if (node.kind !== "map") return undefined;
    canWrite &&= node.key.kind === "string";
    return { key: visit(node.key), value: visit(node.value) };
  }

  function structChanges(node: StructNode): Partial<StructNode> {
    // An omitted field travels as its zero.
    if (node.omitted.length > 0) {
      canWrite = false;
      canRead &&= node.unknownFields === "ignore";
    }
    const indexOf = new Map(node.indexOf);
    const fields = node.fields.map(({ key, shape }, i) => {
      indexOf.set(key, i);
      canWrite &&= key !== "$";
      const omitEmpty = resolve(shape).kind === "optional";
      return { key, name: key, shape: visit(shape, true), omitEmpty };
    });
    return { fields, indexOf, asArray: false };
  }

  const { "~standard": standard } = root as unknown as Shape;
  const shape = Object.assign(visit(root), { "~standard": standard }) as unknown as Shape;
  return { writing: canWrite ? shape : undefined, reading: canRead ? shape : undefined };
}
