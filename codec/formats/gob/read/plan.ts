// Plans: functions that read one type of the stream, as plain data or as a shape.
import { chargeBytes } from "../../../budget.ts";
import { BudgetFault, Fault, stepOf, within } from "../../../fault.ts";
import { addMember, addPair, newMap, openObject, toMap } from "../../../layout.ts";
import { coerceScalar, unknownField } from "../../../shape/coerce.ts";
import { conform, MapBuilder } from "../../../shape/conform.ts";
import { type MapNode, resolve, type ShapeNode, type StructNode } from "../../../shape/node.ts";
import { buildStruct, zeroOf } from "../../../shape/zero.ts";
import { makeTime, unmarshalGoTime } from "../../../time.ts";
import { openArray } from "../../long_array.ts";
import type { WireType } from "../wire_type.ts";
import { typeMismatch } from "./mismatch.ts";
import type { GobReader } from "./reader.ts";
import { skipField } from "./skipper.ts";
import { complex, plainStructReader, type Plan, type Read, shapedStructReader } from "./struct.ts";
import type { TypeEntry, TypeTable } from "./type_table.ts";

/** How to read a value of the type `id`: as `node`, or without one as plain data. */
export function planOf(table: TypeTable, id: number, node?: ShapeNode): ReadPlan {
  const entry = table.entry(id);
  return ((entry.plans ??= new Plans(entry)) as Plans).for(node);
}

/** The plans that have been made for one type. */
class Plans {
  private lastNode: ShapeNode | undefined = undefined;
  private lastPlan: ReadPlan | undefined = undefined;
  private plain: ReadPlan | undefined = undefined;
  private shaped: WeakMap<ShapeNode, ReadPlan> | undefined = undefined;

  constructor(private readonly entry: TypeEntry) {}

  for(node: ShapeNode | undefined): ReadPlan {
    if (node === undefined) return this.plain ??= this.make(node);
    if (node !== this.lastNode) {
      const shaped = this.shaped ??= new WeakMap();
      if (!shaped.has(node)) shaped.set(node, this.make(node));
      this.lastPlan = shaped.get(node);
      this.lastNode = node;
    }
    return this.lastPlan!;
  }

  private make(node: ShapeNode | undefined): ReadPlan {
    return new ReadPlan(this.entry.type, node, this.entry.home);
  }
}

class ReadPlan implements Plan {
  /** Made at its first use, when the types that it names are defined and it is known to be needed. */
  read: Read;
  private readonly isStruct: boolean;

  /** `home` has defined the type; a built-in one has none. */
  constructor(readonly type: WireType, node: ShapeNode | undefined, home: TypeTable | undefined) {
    this.isStruct = type.kind === "struct";
    this.read = (reader) => {
      const table = home ?? reader.table;
      try {
        this.read = node === undefined ? plainReader(this, table) : shapedReader(this, table, node);
      } catch (thrown) {
        if (!(thrown instanceof Fault) || thrown instanceof BudgetFault) throw thrown;
        this.read = refusal(thrown.problem);
      }
      return this.read(reader);
    };
  }

  /** Reads the whole content of a message or of an interface. */
  readWhole(reader: GobReader): unknown {
    if (!this.isStruct) reader.singleton();
    return this.read(reader);
  }
}

function refusal(problem: string): Read {
  return (reader) => {
    throw reader.fault(problem);
  };
}

const readBool: Read = (reader) => reader.bool();
const readInt: Read = (reader) => reader.int();
const readUint: Read = (reader) => reader.uint();
const readFloat: Read = (reader) => reader.float();
const readString: Read = (reader) => reader.string();
const readBytes: Read = (reader) => reader.copy(reader.count());

function plainReader(plan: ReadPlan, table: TypeTable): Read {
  const { type } = plan;
  switch (type.kind) {
    case "bool":
      return readBool;
    case "int":
      return readInt;
    case "uint":
      return readUint;
    case "float":
      return readFloat;
    case "complex":
      return (reader) => complex(reader.float(), reader.float());
    case "string":
    case "text":
      return readString;
    case "bytes":
    case "binary":
      return readBytes;
    case "gob":
      return (reader) => readSelfEncoded(reader, type, reader.settings.time);
    case "interface":
      return (reader) => reader.isNilInterface() ? null : readConcrete(reader, undefined);
    case "array":
    case "slice":
      return listReader(type, planOf(table, type.itemId));
    case "map":
      return plainMapReader(planOf(table, type.keyId), planOf(table, type.itemId));
    case "struct":
      return plainStructReader(plan, table, planOf);
  }
}

function shapedReader(plan: ReadPlan, table: TypeTable, given: ShapeNode): Read {
  const { type } = plan;
  const { kind } = type;
  let node = resolve(given);
  while (node.kind === "optional") node = resolve(node.inner);
  if (node.kind === "any") return plainReader(plan, table);
  if (kind === "interface") {
    return (reader) => reader.isNilInterface() ? zeroOf(given) : readConcrete(reader, given);
  }
  const isList = kind === "slice" || kind === "array";
  const isNumber = kind === "int" || kind === "uint" || kind === "float";
  const isText = kind === "string" || kind === "text" || kind === "bytes";
  switch (node.kind) {
    case "bool":
      if (kind === "bool") return readBool;
      break;
    case "int":
    case "uint":
    case "float":
      if (node.kind === "float" && node.bits === 64 && kind === "float") return readFloat;
      if (isNumber) return numberReader(node, kind);
      break;
    case "string":
      if (isText) return stringReader(node);
      break;
    case "bytes":
      if (isText || kind === "gob" || kind === "binary") return readBytes;
      if (isList && table.typeOf(type.itemId).kind === "uint") {
        const readList = listReader(type, planOf(table, type.itemId, BYTE));
        return (reader) => {
          const list = readList(reader);
          chargeBytes(list.length);
          return Uint8Array.from(list);
        };
      }
      break;
    case "time":
      if (kind === "gob") return timeReader(type, node);
      break;
    case "array":
      if (isList) return listReader(type, planOf(table, type.itemId, node.item));
      break;
    case "map":
      if (kind === "map") return shapedMapReader(table, type, node);
      if (kind === "struct") return conformingReader(new ReadPlan(type, undefined, table), node);
      break;
    case "struct":
      if (kind === "struct") return shapedStructReader(plan, table, planOf, node);
      if (kind === "map") return mapAsStructReader(table, type, node);
      if (isList) return conformingReader(new ReadPlan(type, undefined, table), node);
      break;
    case "raw":
      throw new Fault("t.raw cannot hold a part of a gob value, which needs its stream's types");
  }
  throw typeMismatch(table, type, node);
}

const BYTE: ShapeNode = { kind: "uint", bits: 8, min: 0, max: 255 };

function readConcrete(reader: GobReader, node: ShapeNode | undefined): unknown {
  // This may replace the reader's table.
  const id = reader.concreteType();
  return planOf(reader.table, id, node).readWhole(reader);
}

/** Gives a value that was read from `at` as the node's own type. */
function fit(reader: GobReader, node: ShapeNode, value: unknown, at: number): unknown {
  try {
    return conform(node, value);
  } catch (thrown) {
    throw reader.locate(thrown, at);
  }
}

function conformingReader(plain: ReadPlan, node: ShapeNode): Read {
  return (reader) => {
    const { at } = reader;
    return fit(reader, node, plain.read(reader), at);
  };
}

function numberReader(node: ShapeNode, kind: "int" | "uint" | "float"): Read {
  const [min, max] = "min" in node && kind !== "float" ? [node.min, node.max] : [1, 0];
  const isSigned = kind === "int";
  const isFloat = kind === "float";
  return (reader) => {
    const { at } = reader;
    const value = isSigned ? reader.int() : isFloat ? reader.float() : reader.uint();
    return typeof value === "number" && value >= min && value <= max
      ? value + 0 // which turns -0 into 0
      : fit(reader, node, value, at);
  };
}

function stringReader(node: ShapeNode): Read {
  return (reader) => {
    const { at } = reader;
    const text = reader.string();
    return typeof text === "string" ? text : fit(reader, node, text, at);
  };
}

function timeReader(type: WireType, node: ShapeNode & { kind: "time" }): Read {
  return (reader) => {
    const value = readSelfEncoded(reader, type, node.as);
    return value instanceof Uint8Array ? coerceScalar(node, value) : value;
  };
}

/** A time, or else the bytes that the type's `GobEncode` gave. */
function readSelfEncoded(reader: GobReader, { name }: WireType, as: "date" | "instant"): unknown {
  const { bytes } = reader;
  const at = reader.span();
  const size = reader.at - at;
  // A pointer's type has no name, but the top of a time's seconds is zero, unlike a big.Int's.
  const isTime = (size === 15 || size === 16) && bytes[at] === size - 14 &&
    (name === "Time" || (name === "" && (bytes[at + 1] | bytes[at + 2]) === 0));
  if (!isTime) {
    reader.at = at;
    return reader.copy(size);
  }
  const { seconds, nanoseconds } = unmarshalGoTime(bytes, at, reader.at);
  return makeTime(seconds, nanoseconds, as);
}

function listReader(type: WireType, item: ReadPlan): (reader: GobReader) => number[] {
  const isFixed = type.kind === "array";
  const readItem: Read = (reader) => item.read(reader);
  return (reader) => {
    const length = reader.count();
    if (isFixed && length !== type.length) {
      throw reader.fault(`${length} items in an array of ${type.length}`);
    }
    openArray(reader, length, readItem);
    const items = new Array(length);
    let i = 0;
    try {
      for (; i < length; i++) items[i] = item.read(reader);
    } catch (thrown) {
      throw within(thrown, i);
    }
    reader.depth--;
    return items;
  };
}

function readAt(reader: GobReader, key: unknown, plan: ReadPlan): unknown {
  try {
    return plan.read(reader);
  } catch (thrown) {
    throw within(thrown, stepOf(key));
  }
}

/** Goes into a map, and gives its number of pairs. */
function enterMap(reader: GobReader): number {
  const pairs = reader.count();
  reader.enter(2 * pairs);
  return pairs;
}

function plainMapReader(keys: ReadPlan, items: ReadPlan): Read {
  const hasTextKeys = keys.type.kind === "string";
  return (reader) => {
    const object: Record<string, unknown> = {};
    let map = hasTextKeys && reader.settings.maps === "object" ? undefined : newMap();
    let layout = map === undefined ? openObject() : undefined;
    for (let left = enterMap(reader); left > 0; left--) {
      const key = hasTextKeys ? reader.key() : keys.read(reader);
      const item = readAt(reader, key, items);
      if (map === undefined && typeof key === "string") {
        layout = addMember(object, layout!, key, item);
      } else addPair(map ??= toMap(object), key, item);
    }
    reader.depth--;
    return map ?? object;
  };
}

function shapedMapReader(table: TypeTable, type: WireType, node: MapNode): Read {
  const keys = planOf(table, type.keyId, node.key);
  const items = planOf(table, type.itemId, node.value);
  return (reader) => {
    const map = new MapBuilder(node);
    for (let left = enterMap(reader); left > 0; left--) {
      const key = keys.read(reader);
      map.put(key, readAt(reader, key, items));
    }
    reader.depth--;
    return map.result;
  };
}

/** An object with lower-case keys travels as a map when its sender has no shape. */
function mapAsStructReader(table: TypeTable, type: WireType, node: StructNode): Read {
  const keys = planOf(table, type.keyId);
  return (reader) => {
    const values = [];
    for (let left = enterMap(reader); left > 0; left--) {
      const name = keys.read(reader);
      const index = node.indexOf.get(name as string);
      if (index !== undefined) {
        const { key, shape } = node.fields[index];
        values[index] = readAt(reader, key, planOf(reader.table, type.itemId, shape));
      } else if (node.unknownFields === "ignore") skipField(reader, type.itemId);
      else throw unknownField(name);
    }
    reader.depth--;
    return buildStruct(node, values);
  };
}
