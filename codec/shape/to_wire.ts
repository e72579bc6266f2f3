import { stepOf, tooDeep, within } from "../fault.ts";
import { checkStruct, coerceScalar, entriesOf, mismatch } from "./coerce.ts";
import type { ShapeNode } from "./node.ts";
import { isEmpty, propertyOf, zeroOf } from "./zero.ts";

/** The reverse of `conform`: plain data with the wire's names, for an encoder that knows no shapes. */
export function toWire(node: ShapeNode, value: unknown, maxDepth: number, depth = 0): unknown {
  value ??= zeroOf(node);
  if (value === undefined || value === null) return null;
  const inside = (step: unknown, child: ShapeNode, item: unknown) => {
    if (depth >= maxDepth) throw tooDeep(maxDepth);
    try {
      return toWire(child, item, maxDepth, depth + 1);
    } catch (thrown) {
      throw within(thrown, stepOf(step));
    }
  };
  switch (node.kind) {
    case "any":
    case "raw":
      return value;
    case "optional":
      return toWire(node.inner, value, maxDepth, depth);
    case "recursive":
      return toWire(node.target, value, maxDepth, depth);
    case "array":
      if (!Array.isArray(value)) throw mismatch(node, value);
      return Array.from(value, (item, i) => inside(i, node.item, item));
    case "map": {
      const pairs = entriesOf(node, value).map(([key, item]) =>
        [inside(key, node.key, key), inside(key, node.value, item)] as const
      );
      return node.key.kind === "string" ? Object.fromEntries(pairs) : new Map(pairs);
    }
    case "struct": {
      checkStruct(node, value);
      const pairs = node.fields.flatMap(({ key, name, shape, omitEmpty }) => {
        const item = propertyOf(value, key);
        if (omitEmpty && !node.asArray && isEmpty(shape, item)) return [];
        return [[name, inside(key, shape, item)]];
      });
      return node.asArray ? pairs.map(([, item]) => item) : Object.fromEntries(pairs);
    }
    default:
      return coerceScalar(node, value);
  }
}
