import { charge, chargeBytes, COST } from "../budget.ts";
import { addMember, type Layout, newMap, openObject } from "../layout.ts";
import { isPlainObject } from "../plain.ts";
import { isTime, makeTime, timeParts, ZERO_TIME_SECONDS } from "../time.ts";
import type { FieldNode, ShapeNode, StructNode } from "./node.ts";

/** What nil or an absent field decodes to: Go's zero value, made afresh. */
export function zeroOf(node: ShapeNode): unknown {
  switch (node.kind) {
    case "int":
    case "uint":
    case "float":
      return 0;
    case "bool":
      return false;
    case "string":
      return "";
    case "bytes":
      chargeBytes(0);
      return new Uint8Array(0);
    case "time":
      return makeTime(ZERO_TIME_SECONDS, 0, node.as);
    case "array":
      charge(COST.array);
      return [];
    case "map":
      if (node.key.kind !== "string") return newMap();
      charge(COST.object);
      return {};
    case "struct":
      return buildStruct(node, []);
    case "optional":
      return undefined;
    case "recursive":
      return zeroOf(node.target);
    case "any":
    case "raw":
      return null;
  }
}

/** Makes a struct's object from the values of its `fields`, with zeros for those that are missing. */
export function buildStruct(node: StructNode, values: readonly unknown[]): Record<string, unknown> {
  const struct = {};
  const { fields } = node;
  let layout = openObject();
  for (let i = 0; i < fields.length; i++) layout = fill(struct, layout, fields[i], values[i]);
  for (const field of node.omitted) layout = fill(struct, layout, field, undefined);
  return struct;
}

function fill(
  struct: Record<string, unknown>,
  layout: Layout,
  field: FieldNode,
  value: unknown,
): Layout {
  if (value === undefined) value = zeroOf(field.shape);
  return value === undefined ? layout : addMember(struct, layout, field.key, value);
}

/** A property of a struct's object. What every object inherits does not count. */
export function propertyOf(struct: object, key: string): unknown {
  if (key in Object.prototype && !Object.hasOwn(struct, key)) return undefined;
  return (struct as Record<string, unknown>)[key];
}

/** Whether omit-empty leaves `value` out. A struct, and a value of the wrong kind, are never empty. */
export function isEmpty(node: ShapeNode, value: unknown): boolean {
  if (value === undefined || value === null) return true;
  switch (node.kind) {
    case "int":
    case "uint":
      return value === 0 || value === 0n;
    case "float":
      return Object.is(value, 0) || value === 0n;
    case "bool":
      return value === false;
    case "string":
      return value === "";
    case "bytes":
      return value instanceof Uint8Array && value.length === 0;
    case "time": {
      if (!isTime(value)) return false;
      const { seconds, nanoseconds } = timeParts(value);
      return seconds === ZERO_TIME_SECONDS && nanoseconds === 0;
    }
    case "array":
      return Array.isArray(value) && value.length === 0;
    case "map":
      if (value instanceof Map) return value.size === 0;
      return isPlainObject(value) && Object.keys(value).length === 0;
    case "recursive":
      return isEmpty(node.target, value);
    default:
      return false;
  }
}
