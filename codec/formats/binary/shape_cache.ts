import { nodeOf, type ShapeNode } from "../../shape/node.ts";
import type { Shape } from "../../shape/shape.ts";
import { DEFAULT_SETTINGS, type Settings } from "../settings.ts";
import { compileReader, type ShapeReader } from "./compile_reader.ts";
import { compileWriter, type ShapeWriter } from "./compile_writer.ts";
import { readShaped } from "./read_shaped.ts";
import type { Syntax } from "./syntax.ts";
import { writeShaped } from "./write_shaped.ts";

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

export interface ShapeCoders {
  readonly writers: ShapeCache<ShapeWriter>;
  readonly readers: ShapeCache<ShapeReader>;
}

/** Shared by all variants of a format that write the same bytes, so `with` compiles nothing anew. */
const coders = new Map<string, ShapeCoders>();

export function shapeCoders(
  syntax: Syntax,
  { oldSpec, canonical, symbols }: Settings,
): ShapeCoders {
  // Sorted fields and symbols are left to the walker: generated code has its names fixed.
  const isWalked = canonical || symbols;
  const key = `${syntax.name} ${oldSpec} ${isWalked}`;
  if (!coders.has(key)) {
    const encodeName = (name: string) =>
      syntax.encoder({ ...DEFAULT_SETTINGS, oldSpec }).encodeAside(name);
    coders.set(key, {
      writers: new ShapeCache((node) =>
        (isWalked ? undefined : compileWriter(node, encodeName)) ??
          ((encoder, value) => writeShaped(encoder, node, value))
      ),
      readers: new ShapeCache((node) =>
        compileReader(node, encodeName) ?? ((decoder) => readShaped(decoder, node))
      ),
    });
  }
  return coders.get(key)!;
}
