import { borrowScratch, returnScratch } from "../bytes/scratch.ts";
import { Fault, toCodecError } from "../fault.ts";
import type { Format, ValueEncoder } from "../format.ts";
import { nodeOf, resolve } from "../shape/node.ts";
import type { Shape } from "../shape/shape.ts";
import type { FormatCore } from "./core.ts";
import { shapeTools } from "./shape_tools.ts";

function chunkOf(encoder: ValueEncoder, value: unknown, shape?: Shape, before?: Uint8Array) {
  const out = borrowScratch();
  try {
    if (before !== undefined) out.writeBytes(before);
    encoder.write(out, value, shape);
    return out.take();
  } finally {
    returnScratch(out);
  }
}

function itemShapeOf(format: Format, shape: Shape | undefined, items: unknown): Shape | undefined {
  const node = shape && resolve(nodeOf(shape));
  if (node === undefined || node.kind === "any") return undefined;
  const { makeShape, mismatch } = shapeTools();
  if (node.kind === "array") return makeShape(node.item);
  throw toCodecError(mismatch(node, items), "encode", format.name);
}

export async function* encodeValues(
  format: Format,
  core: FormatCore,
  values: AsyncIterable<unknown>,
  shape?: Shape,
): AsyncGenerator<Uint8Array> {
  const encoder = format.encoder();
  for await (const value of values) {
    if (typeof value === "object" && value !== null && Symbol.asyncIterator in value) {
      const items = value as AsyncIterable<unknown>;
      yield* encodeItems(format, core, items, itemShapeOf(format, shape, items));
      if (core.isText) yield Uint8Array.of(0x0a);
    } else yield chunkOf(encoder, value, shape);
  }
}

export async function* encodeItems(
  format: Format,
  { openArray }: FormatCore,
  items: AsyncIterable<unknown> | Iterable<unknown>,
  shape?: Shape,
): AsyncGenerator<Uint8Array> {
  if (openArray === undefined) {
    const problem = "the format has no arrays of unknown length; collect the items first, " +
      "or send each as a value of its own through encoderStream";
    throw toCodecError(new Fault(problem), "encode", format.name);
  }
  let before = openArray.open;
  for await (const item of items) {
    yield chunkOf(format, item, shape, before);
    before = openArray.separator;
  }
  yield Uint8Array.of(...(before === openArray.open ? before : []), ...openArray.close);
}
