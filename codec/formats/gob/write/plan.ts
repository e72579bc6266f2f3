// Plans: functions that write the values of one shape, whether it was given or inferred.
import { Fault, stepOf, within } from "../../../fault.ts";
import { isPlainObject } from "../../../plain.ts";
import { checkStruct, coerceScalar, entriesOf, mismatch } from "../../../shape/coerce.ts";
import {
  type FloatNode,
  type IntegerNode,
  type MapNode,
  resolve,
  type ScalarNode,
  type ShapeNode,
  type StructNode,
} from "../../../shape/node.ts";
import { propertyOf, zeroOf } from "../../../shape/zero.ts";
import { isTime, marshalGoTime, timeParts } from "../../../time.ts";
import { generate, MOST_GENERATED_FIELDS, USES_BEFORE_GENERATING } from "../generate.ts";
import { typeNodeOf } from "./definitions.ts";
import { writeDynamic, writeMembers } from "./dynamic.ts";
import { inKeyOrder } from "./key_order.ts";
import type { GobWriter } from "./writer.ts";

type Write = (writer: GobWriter, value: unknown) => void;

export class WritePlan {
  /** Made at its first use, which is what ends a recursive shape. */
  write: Write;
  /** Whether a struct leaves this value out. */
  readonly isZero: (value: unknown) => boolean;

  constructor(node: ShapeNode) {
    this.isZero = zeroTest(resolve(node));
    this.write = (writer, value) => (this.write = writerFor(this, resolve(node)))(writer, value);
  }
}

/** What whole numbers are inferred to be: an int64 that keeps the sign of zero. */
export const WHOLE_NUMBER: IntegerNode = {
  kind: "int",
  bits: 64,
  min: Number.MIN_SAFE_INTEGER,
  max: Number.MAX_SAFE_INTEGER,
};

const plans = new WeakMap<ShapeNode, WritePlan>();

export function writePlanOf(node: ShapeNode): WritePlan {
  return plans.get(node) ?? plans.set(node, new WritePlan(node)).get(node)!;
}

const isNil = (value: unknown): value is null | undefined => value === undefined || value === null;
const isPositiveZero = (value: unknown): boolean => Object.is(value, 0) || isNil(value);

function zeroTest(node: ShapeNode): WritePlan["isZero"] {
  switch (node.kind) {
    case "int":
    case "uint":
      return node === WHOLE_NUMBER ? isPositiveZero : (value) => value === 0 || isNil(value);
    case "float":
      return isPositiveZero;
    case "bool":
      return (value) => value === false || isNil(value);
    case "string":
      return (value) => value === "" || isNil(value);
    case "bytes":
      return (value) => value instanceof Uint8Array ? value.length === 0 : isNil(value);
    case "array":
      return (value) => Array.isArray(value) ? value.length === 0 : isNil(value);
    case "struct":
      return () => false;
    default:
      return isNil;
  }
}

function writerFor(owner: WritePlan, node: ShapeNode): Write {
  switch (node.kind) {
    case "int":
    case "uint":
      return integerWriter(node);
    case "float":
      return floatWriter(node);
    case "bool":
      return (writer, value) =>
        writer.byte(value === true || (value !== false && fit(node, value)) ? 1 : 0);
    case "string":
      return (writer, value) => writer.string(typeof value === "string" ? value : fit(node, value));
    case "bytes":
      return (writer, value) => writer.binary(fit(node, value));
    case "time":
      return (writer, value) =>
        writer.binary(marshalGoTime(timeParts(isTime(value) ? value : fit(node, value))));
    case "optional":
      return optionalWriter(node.inner);
    case "array":
      return listWriter(node, writePlanOf(node.item));
    case "map":
      return mapWriter(node);
    case "struct":
      return structWriter(owner, node);
    default:
      return writeDynamic;
  }
}

const fit = coerceScalar as <T>(node: ScalarNode, value: unknown) => T;

function integerWriter(node: IntegerNode): Write {
  const { min, max } = node;
  const checked = (value: unknown): number | bigint =>
    Number.isInteger(value) && value as number >= min && value as number <= max
      ? value as number
      : fit(node, value);
  if (node === WHOLE_NUMBER) {
    return (writer, value) =>
      Number.isSafeInteger(value)
        ? writer.wholeNumber(value as number)
        : writer.int(fit(node, value));
  }
  return node.kind === "int"
    ? (writer, value) => writer.int(checked(value))
    : (writer, value) => writer.uint(checked(value));
}

function floatWriter(node: FloatNode): Write {
  return node.bits === 32
    ? (writer, value) => writer.float(Math.fround(fit(node, value)))
    : (writer, value) => writer.float(typeof value === "number" ? value : fit(node, value));
}

function optionalWriter(inner: ShapeNode): Write {
  const plan = writePlanOf(inner);
  const hasNil = typeNodeOf(inner).kind === "any";
  return (writer, value) => {
    if (isNil(value) && !hasNil) {
      throw new Fault(`${value} outside a struct's field, where gob has no nil`);
    }
    plan.write(writer, value);
  };
}

function listWriter(node: ShapeNode, item: WritePlan): Write {
  return (writer, value) => {
    const items = value ?? [];
    if (!Array.isArray(items)) throw mismatch(node, items);
    const { length } = items;
    writer.enter(items);
    writer.count(length);
    let i = 0;
    try {
      for (; i < length; i++) item.write(writer, items[i]);
    } catch (thrown) {
      throw within(thrown, i);
    }
    writer.depth--;
  };
}

function mapWriter(node: MapNode): Write {
  const keys = writePlanOf(node.key);
  const items = writePlanOf(node.value);
  const writeKey: Write = (writer, key) => keys.write(writer, key);
  const writeItem: Write = (writer, item) => items.write(writer, item);
  const hasTextKeys = node.key.kind === "string";
  return (writer, value) => {
    const map = value ?? {};
    writer.enter(map);
    if (hasTextKeys && !writer.settings.canonical && isPlainObject(map)) {
      writeMembers(writer, map, writeItem);
    } else {
      const pairs = entriesOf(node, map)
        .filter(([, item]) => item !== undefined || map instanceof Map);
      writer.count(pairs.length);
      for (const [key, item] of inKeyOrder(writer, pairs, writeKey)) {
        try {
          keys.write(writer, key);
          items.write(writer, item);
        } catch (thrown) {
          throw within(thrown, stepOf(key));
        }
      }
    }
    writer.depth--;
  };
}

/** Walks the fields at first, and hands `owner` generated code once the shape is in real use. */
function structWriter(owner: WritePlan, node: StructNode): Write {
  const { fields } = node;
  const parts = fields.map(({ shape }) => writePlanOf(shape));
  const checked = (value: unknown): object => {
    value ??= zeroOf(node);
    checkStruct(node, value);
    return value;
  };
  let uses = 0;
  return (writer, value) => {
    if (++uses === USES_BEFORE_GENERATING && fields.length <= MOST_GENERATED_FIELDS) {
      owner.write = generateWriter(node, parts, checked) ?? owner.write;
    }
    const struct = checked(value);
    writer.enter(struct);
    let last = -1;
    for (let i = 0; i < fields.length; i++) {
      const item = propertyOf(struct, fields[i].key);
      if (parts[i].isZero(item)) continue;
      writer.count(i - last);
      try {
        parts[last = i].write(writer, item);
      } catch (thrown) {
        throw within(thrown, fields[i].key);
      }
    }
    writer.byte(0);
    writer.depth--;
  };
}

/** The same steps with a fixed key for each load. */
function generateWriter(
  { fields, unknownFields }: StructNode,
  parts: WritePlan[],
  checked: (value: unknown) => object,
): Write | undefined {
  const scope: Record<string, unknown> = { checked, within, propertyOf, fields };
  const steps = fields.map(({ key }, i) => {
    scope[`plan${i}`] = parts[i];
    scope[`isZero${i}`] = parts[i].isZero;
    const text = JSON.stringify(key);
    return `item = ${key in Object.prototype ? `propertyOf(struct, ${text})` : `struct[${text}]`};
      if (!isZero${i}(item)) {
        writer.count(${i} - last);
        last = ${i};
        plan${i}.write(writer, item);
      }`;
  });
  return generate(
    scope,
    `(writer, struct) => {
      if (${unknownFields === "error"} || struct?.constructor !== Object) struct = checked(struct);
      writer.enter(struct);
      let item, last = -1;
      try {
        ${steps.join("\n")}
      } catch (thrown) {
        throw last < 0 ? thrown : within(thrown, fields[last].key);
      }
      writer.byte(0);
      writer.depth--;
    }`,
  );
}
