import { nodeOf, type ShapeNode } from "../shape/node.ts";
import type { Shape } from "../shape/shape.ts";

/** Makes one thing for each shape, once. The last is kept at hand, as shapes come in runs. */
export class ShapeCache<T> {
  private readonly made = new WeakMap<Shape, T>();
  private lastShape: Shape | undefined = undefined;
  private last: T | undefined = undefined;

  constructor(private readonly make: (node: ShapeNode) => T) {}

  get(shape: Shape): T {
    if (shape === this.lastShape) return this.last!;
    let made = this.made.get(shape);
    if (made === undefined) this.made.set(shape, made = this.make(nodeOf(shape)));
    this.lastShape = shape;
    return this.last = made;
  }
}
