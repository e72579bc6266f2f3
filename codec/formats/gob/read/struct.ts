import { charge, literalCost } from "../../../budget.ts";
import { within } from "../../../fault.ts";
import {
  addMember,
  chargeVariant,
  MOST_FREE_OPTIONS,
  newMap,
  openObject,
  variantMark,
} from "../../../layout.ts";
import { isIndex } from "../../../plain.ts";
import { unknownField } from "../../../shape/coerce.ts";
import { resolve, type ShapeNode, type StructNode } from "../../../shape/node.ts";
import { zeroOf } from "../../../shape/zero.ts";
import { makeTime, ZERO_TIME_SECONDS } from "../../../time.ts";
import { generate, MOST_GENERATED_FIELDS, USES_BEFORE_GENERATING } from "../generate.ts";
import { BLANKS, exported, keysInName, type ListedKey } from "../key_list.ts";
import { PLANNED_FIELD_COST, STRING, type WireType } from "../wire_type.ts";
import { typeMismatch } from "./mismatch.ts";
import type { GobReader } from "./reader.ts";
import { skipField } from "./skipper.ts";
import type { TypeTable } from "./type_table.ts";

export type Read = (reader: GobReader) => unknown;

/** How one type is read. A struct's reader puts a faster one in its own place. */
export interface Plan {
  readonly type: WireType;
  read: Read;
}

/** Finds the plan for a field, which may be a struct again. */
type Planner = (table: TypeTable, id: number, node?: ShapeNode) => Plan;

/** One property of the object that a struct becomes. */
interface Property {
  readonly key: string;
  /** The field that it comes from, if any, and how to read that. */
  readonly index?: number;
  readonly plan?: Plan;
  /** Its value when the field is left out; `undefined` for no property. */
  readonly zero: Read;
  readonly isOptional?: boolean;
}

/** Finds a field by its name, or by that name as Go must spell it. */
function fieldFinder(type: WireType): (name: string) => number | undefined {
  const indexOf = new Map(type.fields.map(({ name }, index) => [name, index]));
  return (name) => indexOf.get(name) ?? indexOf.get(exported(name));
}

function keysOf(type: WireType): ListedKey[] {
  return keysInName(type.name) ?? type.fields.map(({ name }) => ({ key: name }));
}

export function plainStructReader(owner: Plan, table: TypeTable, planOf: Planner): Read {
  const { type } = owner;
  const find = fieldFinder(type);
  const properties = keysOf(type).map(({ key, blank }): Property => {
    const index = blank ? undefined : find(key);
    if (index === undefined) return { key, zero: BLANKS[blank ?? "null"] };
    const plan = planOf(table, type.fields[index].id);
    return { key, index, plan, zero: plainZero(plan.type) };
  });
  return structReader(owner, properties, properties.length);
}

export function complex(real: number, imaginary: number): unknown {
  charge(literalCost(2));
  return { real, imaginary };
}

const BYTES: ShapeNode = { kind: "bytes" };
const LIST: ShapeNode = { kind: "array", item: { kind: "any" } };
const OBJECT: ShapeNode = { kind: "map", key: { kind: "string" }, value: { kind: "any" } };

/** Go always sends a struct or an array, so one that is left out is a nil pointer. */
function plainZero(type: WireType): Read {
  switch (type.kind) {
    case "bool":
      return () => false;
    case "int":
    case "uint":
    case "float":
      return () => 0;
    case "complex":
      return () => complex(0, 0);
    case "string":
      return () => "";
    case "bytes":
      return () => zeroOf(BYTES);
    case "slice":
      return () => zeroOf(LIST);
    case "map":
      return ({ settings }) =>
        type.keyId === STRING && settings.maps === "object" ? zeroOf(OBJECT) : newMap();
    default:
      if (type.kind !== "gob" || type.name !== "Time") return () => null;
      return ({ settings }) => makeTime(ZERO_TIME_SECONDS, 0, settings.time);
  }
}

export function shapedStructReader(
  owner: Plan,
  table: TypeTable,
  planOf: Planner,
  node: StructNode,
): Read {
  const { type } = owner;
  charge(PLANNED_FIELD_COST * node.fields.length);
  const find = fieldFinder(type);
  const properties = node.fields.map(({ key, name, shape }): Property => {
    const index = find(name);
    const zero = () => zeroOf(shape);
    const isAnothers = index !== undefined && type.fields[index].name !== name &&
      node.indexOf.has(type.fields[index].name);
    if (index === undefined || isAnothers) return { key, zero };
    const isOptional = resolve(shape).kind === "optional";
    return { key, index, plan: planOf(table, type.fields[index].id, shape), zero, isOptional };
  });
  for (const { key, shape } of node.omitted) properties.push({ key, zero: () => zeroOf(shape) });

  const known = new Set(node.fields.map(({ name }) => exported(name)));
  const sent = keysOf(type);
  const unknown = sent.filter(({ key }) => !known.has(exported(key)));
  if (unknown.length > 0 && node.unknownFields === "error") throw unknownField(unknown[0].key);
  // As in Go: with nothing in common, this is more likely the wrong type than an old version of it.
  if (known.size > 0 && sent.length > 0 && unknown.length === sent.length) {
    throw typeMismatch(table, type, node);
  }
  return structReader(owner, properties, 0);
}

/** Walks `properties` at first, and hands `owner` generated code once the type is in real use. */
function structReader(owner: Plan, properties: Property[], cost: number): Read {
  const { fields } = owner.type;
  const sources: (Property | undefined)[] = fields.map(() => undefined);
  for (const each of properties) if (each.index !== undefined) sources[each.index] = each;
  const stepAt = (index: number) => sources[index]?.key ?? fields[index]?.name;
  const locate = (thrown: unknown, index: number) =>
    stepAt(index) === undefined ? thrown : within(thrown, stepAt(index));
  const skip = (reader: GobReader, index: number) => {
    if (index < fields.length) return skipField(reader, fields[index].id);
    throw reader.fault(`field number ${index} in a struct of ${fields.length} fields`);
  };

  let uses = 0;
  return (reader) => {
    if (++uses === USES_BEFORE_GENERATING && canGenerate(properties)) {
      owner.read =
        generateReader(properties, sources, { locate, skip, cost, charge, chargeVariant }) ??
          owner.read;
    }
    reader.enterStruct(cost);
    const values = new Map<number | undefined, unknown>();
    let index = -1;
    try {
      for (let step; (step = reader.count()) !== 0;) {
        const plan = sources[index += step]?.plan;
        if (plan === undefined) skip(reader, index);
        else values.set(index, plan.read(reader));
      }
    } catch (thrown) {
      throw locate(thrown, index);
    }
    reader.depth--;
    const object = {};
    let layout = openObject();
    for (const { key, index, zero } of properties) {
      let value = values.get(index);
      if (value === undefined) value = zero(reader);
      if (value !== undefined) layout = addMember(object, layout, key, value);
    }
    return object;
  };
}

function canGenerate(properties: Property[]): boolean {
  return properties.length <= MOST_GENERATED_FIELDS &&
    properties.every(({ key }) => key !== "__proto__" && !isIndex(key));
}

/** The same steps with a variable for each field and a fixed key for each store. */
function generateReader(
  properties: Property[],
  sources: (Property | undefined)[],
  scope: Record<string, unknown>,
): Read | undefined {
  const variables = ["value", "step", "index = -1", "variant = 0"];
  let cases = "";
  let stores = "";
  sources.forEach((source, index) => {
    if (source === undefined) return;
    scope[`plan${index}`] = source.plan;
    variables.push(`field${index}`);
    cases += `case ${index}: field${index} = plan${index}.read(reader); break;\n`;
  });
  properties.forEach(({ key, index, zero }, i) => {
    scope[`zero${i}`] = zero;
    stores += `value = ${index === undefined ? "undefined" : `field${index}`};
      if (value === undefined) value = zero${i}(reader);
      if (value !== undefined) {
        object[${JSON.stringify(key)}] = value;
        variant ^= ${variantMark()};
      }\n`;
  });
  const options = properties.filter(({ isOptional }) => isOptional).length;
  if (options > MOST_FREE_OPTIONS) stores += `chargeVariant(variant, ${properties.length});`;
  return generate(
    scope,
    `(reader) => {
      let ${variables};
      reader.enterStruct(cost);
      try {
        while ((step = reader.count()) !== 0) {
          switch (index += step) { ${cases} default: skip(reader, index); }
        }
      } catch (thrown) {
        throw locate(thrown, index);
      }
      reader.depth--;
      charge(${literalCost(properties.length)});
      const object = {};
      ${stores}
      return object;
    }`,
  );
}
