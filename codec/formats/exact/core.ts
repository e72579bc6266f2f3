import { writeWithBlobs } from "../../blobs.ts";
import { nodeOf } from "../../shape/node.ts";
import type { Shape } from "../../shape/shape.ts";
import type { FormatCore, MakeCore } from "../core.ts";
import { ShapeCache } from "../shape_cache.ts";
import { shapeTools } from "../shape_tools.ts";
import { renewRegExpAllowance } from "./regexp.ts";

const fit = (shape: Shape, value: unknown) => shapeTools().conform(nodeOf(shape), value, "either");

/** Lets `makeCore`, whose walkers heed the setting `exact`, make whole exact formats. */
export function withExact(makeCore: MakeCore): MakeCore {
  return (settings) => {
    if (!settings.exact) return Object.assign(makeCore(settings), { canBeExact: true });
    const core = makeCore({
      ...settings,
      maps: "object",
      time: "date",
      invalidText: "error",
      negativeZero: "float",
      oldSpec: false,
    });
    const shapes = new ShapeCache((node) => shapeTools().exactShapeOf(node));
    const writer = (target: Pick<FormatCore, "write">): FormatCore["write"] =>
      writeWithBlobs((out, value, shape?: Shape) => {
        const writing = shape && shapes.get(shape).writing;
        target.write(out, shape && !writing ? fit(shape, value) : value, writing);
      }, settings.maxBytes);
    const read: FormatCore["read"] = (bytes, start, end, shape) => {
      renewRegExpAllowance();
      const reading = shape && shapes.get(shape).reading;
      const value = core.read(bytes, start, end, reading);
      return shape && !reading ? fit(shape, value) : value;
    };
    return {
      canBeExact: true,
      isText: core.isText,
      openArray: core.openArray,
      arrayWalker: () => core.arrayWalker!(),
      write: writer(core),
      read,
      encoder: core.encoder && (() => ({ write: writer(core.encoder!()) })),
      decoder: () => ({ scan: core.decoder().scan, read }),
    };
  };
}
