import { chargeArray, chargeBytes } from "../budget.ts";
import { fromBase64 } from "../bytes/spelled.ts";
import { Fault, stepOf, tooDeep, within } from "../fault.ts";
import { addMember, addPair, emptyLayout, type Layout } from "../layout.ts";
import { isPlainObject } from "../plain.ts";
import { makeTime, parseTime } from "../time.ts";
import { Raw } from "../values.ts";
import { checkObject, coerceScalar, entriesOf, hasKey, mismatch, unknownField } from "./coerce.ts";
import { type MapNode, resolve, type ShapeNode, type StructNode } from "./node.ts";
import { buildStruct, propertyOf, zeroOf } from "./zero.ts";

/** `wire` knows fields by their names on the wire; `either` tries their properties first. */
type Naming = "wire" | "either";

/** Well above any format's default, and low enough to stop a cycle before the stack does. */
const MAX_DEPTH = 1024;

/**
 * Gives what a shapeless decode produced as the node's own type, or throws a `Fault`. It takes
 * JSON's spellings too: base64 for bytes, RFC 3339 for a time, and digits for a map's key.
 */
export function conform(
  node: ShapeNode,
  value: unknown,
  naming: Naming = "wire",
  depth = 0,
): unknown {
  if (node.kind === "any") return value;
  if (value === null || value === undefined) return zeroOf(node);
  if (depth > MAX_DEPTH) throw tooDeep(MAX_DEPTH);
  switch (node.kind) {
    case "optional":
      return conform(node.inner, value, naming, depth);
    case "recursive":
      return conform(node.target, value, naming, depth);
    case "raw":
      if (value instanceof Raw) return value;
      throw mismatch(node, value);
    case "array":
      if (!Array.isArray(value)) throw mismatch(node, value);
      chargeArray(value.length);
      return Array.from(value, (item, i) => conformAt(i, node.item, item, naming, depth));
    case "map":
      return conformMap(node, value, naming, depth);
    case "struct":
      return conformStruct(node, value, naming, depth);
    case "bytes":
      return coerceScalar(node, typeof value === "string" ? bytesOf(value) ?? value : value);
    case "time": {
      const parts = typeof value === "string" ? parseTime(value) : undefined;
      return parts
        ? makeTime(parts.seconds, parts.nanoseconds, node.as)
        : coerceScalar(node, value);
    }
    default:
      return coerceScalar(node, value);
  }
}

function conformAt(step: unknown, node: ShapeNode, value: unknown, naming: Naming, depth: number) {
  try {
    return conform(node, value, naming, depth + 1);
  } catch (thrown) {
    throw within(thrown, stepOf(step));
  }
}

function bytesOf(text: string): Uint8Array | undefined {
  chargeBytes(Math.ceil(text.length * 0.75));
  return fromBase64(text, "strict");
}

function conformMap(node: MapNode, value: unknown, naming: Naming, depth: number): unknown {
  const map = new MapBuilder(node);
  for (const [given, item] of entriesOf(node, value)) {
    const key = conformAt(given, node.key, keyFromText(node.key, given), naming, depth);
    map.put(key, conformAt(given, node.value, item, naming, depth));
  }
  return map.result;
}

/** Builds a shaped map. */
export class MapBuilder {
  readonly result: Map<unknown, unknown> | Record<string, unknown>;
  private layout: Layout = emptyLayout();

  constructor(node: MapNode) {
    this.result = zeroOf(node) as typeof this.result;
  }

  /** Two keys that coerce to the same one would lose a value. */
  put(key: unknown, value: unknown): void {
    const { result } = this;
    const isMap = result instanceof Map;
    if (isMap ? result.has(key) : Object.hasOwn(result, key as string)) {
      throw within(new Fault("a key that occurs twice"), stepOf(key));
    }
    if (isMap) addPair(result, key, value);
    else this.layout = addMember(result, this.layout, key as string, value);
  }
}

function keyFromText(node: ShapeNode, key: unknown): unknown {
  if (typeof key !== "string") return key;
  const { kind } = resolve(node);
  if ((kind === "int" || kind === "uint") && /^-?\d{1,20}$/.test(key)) return BigInt(key);
  if (kind === "float" && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(key)) return Number(key);
  if (kind === "bool" && (key === "true" || key === "false")) return key === "true";
  return key;
}

function conformStruct(node: StructNode, value: unknown, naming: Naming, depth: number): unknown {
  const { fields } = node;
  let given: unknown[];
  if (Array.isArray(value)) {
    if (value.length > fields.length) throw surplusItems(node, value.length);
    given = value;
  } else {
    // What a decoder made of a tag or an extension has none of the fields, and would give zeros.
    if (!(value instanceof Map) && !isPlainObject(value)) {
      if (naming === "wire") throw mismatch(node, value);
      checkObject(node, value);
    }
    const get = (key: string) => value instanceof Map ? value.get(key) : propertyOf(value, key);
    const byKey = naming === "either";
    given = fields.map(({ key, name }) =>
      byKey ? get(key) ?? (hasKey(node, name) ? undefined : get(name)) : get(name)
    );
    if (node.unknownFields === "error") {
      for (const key of value instanceof Map ? value.keys() : Object.keys(value)) {
        if (!node.indexOf.has(key) && !(byKey && hasKey(node, key))) throw unknownField(key);
      }
    }
  }
  return buildStruct(
    node,
    fields.map(({ key, shape }, i) =>
      given[i] === undefined ? undefined : conformAt(key, shape, given[i], naming, depth)
    ),
  );
}

/** Items have no names, so more of them than fields is an error whatever `unknownFields` says. */
export function surplusItems(node: StructNode, count: number): Fault {
  return new Fault(`an array of ${count} items for a struct of ${node.fields.length} fields`);
}
