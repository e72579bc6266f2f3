import { charge } from "../../budget.ts";
import { Fault, keepsTooMuch } from "../../fault.ts";
import type { ShapeNode } from "../../shape/node.ts";
import { mostKeysIn } from "./key_list.ts";
import { ReadPlan } from "./read_plan.ts";
import {
  BUILT_IN_KINDS,
  checkTypeLimits,
  FIRST_USER_ID,
  INTERFACE,
  PLANNED_FIELD_COST,
  TYPE_COST,
  WireType,
} from "./wire_type.ts";

/** A type in a table, with the plans that have been made to read it. */
class Entry {
  private lastNode: ShapeNode | undefined = undefined;
  private lastPlan: ReadPlan | undefined = undefined;
  private plain: ReadPlan | undefined = undefined;
  private shaped: WeakMap<ShapeNode, ReadPlan> | undefined = undefined;

  constructor(readonly type: WireType, private readonly table?: TypeTable) {}

  plan(node: ShapeNode | undefined): ReadPlan {
    if (node === undefined) return this.plain ??= new ReadPlan(this.type, node, this.table);
    if (node !== this.lastNode) {
      const shaped = this.shaped ??= new WeakMap();
      if (!shaped.has(node)) shaped.set(node, new ReadPlan(this.type, node, this.table));
      this.lastPlan = shaped.get(node);
      this.lastNode = node;
    }
    return this.lastPlan!;
  }
}

const BUILT_IN_ENTRIES = /* @__PURE__ */ BUILT_IN_KINDS.map((kind) =>
  new Entry(new WireType(kind))
);

/** The types that one stream has defined. */
export class TypeTable {
  /** Only then can a value go on beyond its first message. */
  hasInterfaces = false;
  private readonly entries = new Map<number, Entry>();
  private definitionBytes = 0;
  /** The memory that the types take, with the plans that they may get. */
  cost = 0;

  /** `maxCost` is the most memory that the types may take. */
  constructor(private readonly maxCost = Infinity) {}

  /** `size` is the length of the definition. */
  define(id: number, type: WireType, size: number): void {
    if (id < FIRST_USER_ID) throw new Fault(`a definition of type ${id}, which is reserved`);
    if (this.entries.has(id)) throw new Fault(`type ${id} is defined twice in one stream`);
    checkTypeLimits(this.entries.size + 1, this.definitionBytes + size);
    const cost = TYPE_COST + 2 * size +
      PLANNED_FIELD_COST * Math.max(type.fields.length, mostKeysIn(type.name));
    if (this.cost + cost > this.maxCost) throw keepsTooMuch("types", this.maxCost);
    charge(cost);
    this.cost += cost;
    this.entries.set(id, new Entry(type, this));
    this.definitionBytes += size;
    this.hasInterfaces ||= type.keyId === INTERFACE || type.itemId === INTERFACE ||
      type.fields.some((field) => field.id === INTERFACE);
  }

  typeOf(id: number): WireType {
    return this.entry(id).type;
  }

  /** How to read a value of this type: as `node`, or without one as plain data. */
  plan(id: number, node?: ShapeNode): ReadPlan {
    return this.entry(id).plan(node);
  }

  /** A table with the same types, to which more can be added. */
  copy(): TypeTable {
    const copy = new TypeTable();
    for (const [id, entry] of this.entries) copy.entries.set(id, entry);
    copy.definitionBytes = this.definitionBytes;
    copy.hasInterfaces = this.hasInterfaces;
    return copy;
  }

  private entry(id: number): Entry {
    const entry = id > 0 && id <= INTERFACE ? BUILT_IN_ENTRIES[id - 1] : this.entries.get(id);
    if (entry !== undefined) return entry;
    throw new Fault(`type ${id} is not defined; a gob stream must be read from its start`);
  }
}
