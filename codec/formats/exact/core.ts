// Between exact ends, a shape checks a value and does not respell it. So the value has the shape's
// TypeScript type also at an end that knows only that type.
import { writeWithBlobs } from "../../blobs.ts";
import { conform } from "../../shape/conform.ts";
import { nodeOf, type ShapeNode } from "../../shape/node.ts";
import type { Shape } from "../../shape/shape.ts";
import type { FormatCore } from "../core.ts";
import type { Settings } from "../settings.ts";
import { ShapeCache } from "../shape_cache.ts";
import { renewRegExpAllowance } from "./regexp.ts";

type MakeCore = (settings: Settings) => FormatCore;

/** Whether a shape's own writer, and its own reader, suit exact values. They are the quicker. */
interface Suitability {
  readonly writer: boolean;
  readonly reader: boolean;
}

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
    const suits = new ShapeCache(suitability);
    const writer = (target: Pick<FormatCore, "write">): FormatCore["write"] =>
      writeWithBlobs((out, value, shape?: Shape) => {
        if (shape === undefined || suits.get(shape).writer) target.write(out, value, shape);
        else target.write(out, conform(nodeOf(shape), value, "either"));
      }, settings.maxBytes);
    const read: FormatCore["read"] = (bytes, start, end, shape) => {
      renewRegExpAllowance();
      if (shape === undefined || suits.get(shape).reader) {
        return core.read(bytes, start, end, shape);
      }
      return conform(nodeOf(shape), core.read(bytes, start, end), "either");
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

function suitability(root: ShapeNode): Suitability {
  let renames = false;
  let respells = false;
  const nodes = new Set([root]);
  for (const node of nodes) {
    // Only the shape's own reader can leave a part undecoded.
    if (node.kind === "raw") return { writer: true, reader: true };
    if (node.kind === "array") nodes.add(node.item);
    else if (node.kind === "recursive") nodes.add(node.target);
    else if (node.kind === "struct") {
      respells ||= node.asArray || node.omitted.length > 0;
      for (const { key, name, shape, omitEmpty } of node.fields) {
        renames ||= key !== name || key === "$";
        respells ||= omitEmpty;
        nodes.add(shape);
      }
    } else if (node.kind === "optional" || node.kind === "map") {
      respells = true;
      nodes.add(node.kind === "map" ? node.value : node.inner);
    } else respells ||= node.kind === "time" && node.as === "instant";
  }
  return { writer: !renames && !respells, reader: !renames };
}
