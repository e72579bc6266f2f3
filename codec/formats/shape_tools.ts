// Formats reach the code for shapes through here, and making a shape is what supplies it. So a
// program that makes no shape has none of that code in its bundle.
import { Fault } from "../fault.ts";
import type { mismatch } from "../shape/coerce.ts";
import type { conform } from "../shape/conform.ts";
import type { makeShape } from "../shape/make_shape.ts";
import type { shapeCoders } from "./binary/shape_coders.ts";
import type { exactShapeOf } from "./exact/shapes.ts";
import type { jsonCoders } from "./json/shape_coders.ts";

interface ShapeTools {
  readonly conform: typeof conform;
  readonly exactShapeOf: typeof exactShapeOf;
  readonly jsonCoders: typeof jsonCoders;
  readonly makeShape: typeof makeShape;
  readonly mismatch: typeof mismatch;
  readonly shapeCoders: typeof shapeCoders;
}

let supplied: ShapeTools | undefined;

export function supplyShapeTools(tools: ShapeTools): void {
  supplied = tools;
}

export function shapeTools(): ShapeTools {
  if (supplied !== undefined) return supplied;
  throw new Fault("a shape must be made with `t`, from the same copy of Ferry as this format");
}
