import { DEFAULT_SETTINGS, type Settings } from "../settings.ts";
import { ShapeCache } from "../shape_cache.ts";
import { compileReader, type ShapeReader } from "./compile_reader.ts";
import { compileWriter, type ShapeWriter } from "./compile_writer.ts";
import { readShaped } from "./read_shaped.ts";
import type { Syntax } from "./syntax.ts";
import { writeShaped } from "./write_shaped.ts";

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
