import { charge } from "../../../budget.ts";
import { Fault, keepsTooMuch } from "../../../fault.ts";
import { mostKeysIn } from "../key_list.ts";
import {
  BUILT_IN_KINDS,
  checkTypeLimits,
  FIRST_USER_ID,
  INTERFACE,
  PLANNED_FIELD_COST,
  TYPE_COST,
  WireType,
} from "../wire_type.ts";

/** A type in a table. */
export class TypeEntry {
  /** Where `plan.ts` keeps the ways that it has found to read the type. */
  plans: unknown = undefined;

  /** `home` has defined the type; a built-in one has none. */
  constructor(readonly type: WireType, readonly home?: TypeTable) {}
}

const BUILT_IN_ENTRIES = /* @__PURE__ */ BUILT_IN_KINDS.map((kind) =>
  new TypeEntry(new WireType(kind))
);

/** The types that one stream has defined. */
export class TypeTable {
  /** Only then can a value go on beyond its first message. */
  hasInterfaces = false;
  private readonly entries = new Map<number, TypeEntry>();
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
    this.entries.set(id, new TypeEntry(type, this));
    this.definitionBytes += size;
    this.hasInterfaces ||= type.keyId === INTERFACE || type.itemId === INTERFACE ||
      type.fields.some((field) => field.id === INTERFACE);
  }

  typeOf(id: number): WireType {
    return this.entry(id).type;
  }

  /** A table with the same types, to which more can be added. */
  copy(): TypeTable {
    const copy = new TypeTable();
    for (const [id, entry] of this.entries) copy.entries.set(id, entry);
    copy.definitionBytes = this.definitionBytes;
    copy.hasInterfaces = this.hasInterfaces;
    return copy;
  }

  entry(id: number): TypeEntry {
    const entry = id > 0 && id <= INTERFACE ? BUILT_IN_ENTRIES[id - 1] : this.entries.get(id);
    if (entry !== undefined) return entry;
    throw new Fault(`type ${id} is not defined; a gob stream must be read from its start`);
  }
}
