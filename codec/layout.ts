// What an object costs depends on its keys. Objects with the same keys in the same order share
// a hidden class, and a record is then a few slots; a new order makes a new class, at ten times
// that. A tree of layouts follows V8's tree of classes for the length of one value.
import { charge, COST, meter, stringCost } from "./budget.ts";
import { isIndex, isNextIndex, makeSparse, setNamed } from "./plain.ts";

/** An object that is given its keys one by one becomes a hash table at this many. */
const FIRST_HASHED = 20;
/** And so does one from `JSON.parse`, at this many. */
const FIRST_HASHED_BY_PARSE = 128;
const HIDDEN_CLASS = 136;
const DESCRIPTOR = 24;
/** Three words, in a table that may be a third full. */
const HASH_ENTRY = 72;
/** The store that an object gets with its first index key. */
const ELEMENTS = 152;
/** V8 shares no more classes after about this many have branched from one. */
const MOST_BRANCHES = 1500;
const MOST_LAYOUTS = 16_384;
/** The first objects of a value count as new, which spares a small message the tree. */
const UNTRACKED_OBJECTS = 8;

/** How an object holds its index keys, such as `"7"`, which are no part of its class. */
type Elements = "none" | "dense" | "sparse";

export function hashTableCost(entries: number): number {
  return 56 + 24 * 2 ** Math.ceil(Math.log2(Math.max(entries + (entries >> 1), 4)));
}

/** What the key that makes `count` adds to an object whose class exists already. */
function keyCost(count: number): number {
  if (count < FIRST_HASHED) return count === 5 ? 40 : COST.slot;
  if (count > FIRST_HASHED_BY_PARSE) return HASH_ENTRY;
  return hashTableCost(count) - (count === FIRST_HASHED ? 0 : hashTableCost(count - 1));
}

function parsedKeyCost(count: number): number {
  if (count === FIRST_HASHED_BY_PARSE) return hashTableCost(count) - COST.slot * count;
  return count < FIRST_HASHED_BY_PARSE ? COST.slot : HASH_ENTRY;
}

let root: Layout | undefined;
let objects = 0;
let layouts = 0;
let variants: Set<number> | undefined;

/** The keys that an object has so far. */
export class Layout {
  /** The last two steps from here, which spare most look-ups in `branches`. */
  recent: Layout | undefined = undefined;
  earlier: Layout | undefined = undefined;
  private branches: Map<string, Layout> | undefined = undefined;
  private dense: Layout | undefined = undefined;
  private sparse: Layout | undefined = undefined;
  /** What the last key cost in an object built key by key, and in one from `JSON.parse`. */
  readonly cost: number;
  readonly parsedCost: number;
  /** What the step that last led here cost beyond that, because it was new. */
  novelty = 0;

  /** An untracked layout has no `key`, and stands for any `count` keys. */
  constructor(
    readonly key: string | undefined,
    readonly count: number,
    readonly elements: Elements,
  ) {
    this.cost = keyCost(count);
    this.parsedCost = parsedKeyCost(count);
  }

  /** The layout after a key that is not an index. */
  after(key: string): Layout {
    if (this.key === undefined) return this.untracked(key, 0);
    const { recent } = this;
    if (recent === undefined || recent.key !== key) return this.branch(key);
    recent.novelty = 0;
    return recent;
  }

  private branch(key: string): Layout {
    const { recent, earlier, count } = this;
    let next = earlier?.key === key ? earlier : this.branches?.get(key);
    if (next !== undefined) next.novelty = 0;
    else {
      // A class that branches off gets its own copy of the descriptions of all its keys.
      const copy = DESCRIPTOR * count;
      const isFull = layouts >= MOST_LAYOUTS || (this.branches?.size ?? 0) >= MOST_BRANCHES;
      if (isFull || count >= FIRST_HASHED_BY_PARSE) return this.untracked(key, copy);
      layouts++;
      next = new Layout(key, count + 1, this.elements);
      next.novelty = HIDDEN_CLASS + stringCost(2 * key.length) + (recent ? copy : 0);
      if (recent !== undefined) {
        (this.branches ??= new Map([[recent.key!, recent]])).set(key, next);
      }
    }
    this.earlier = recent;
    return this.recent = next;
  }

  private untracked(key: string, copy: number): Layout {
    const { count } = this;
    const next = this.key === undefined
      ? this.recent ??= untracked(count + 1, this.elements)
      : untracked(count + 1, this.elements);
    next.novelty = stringCost(2 * key.length) +
      (count < FIRST_HASHED_BY_PARSE ? HIDDEN_CLASS + copy : 0);
    return next;
  }

  /** The layout after an index key. */
  holding(elements: "dense" | "sparse"): Layout {
    if (elements === this.elements) return this;
    if (this.key === undefined) return untracked(this.count, elements);
    return this[elements] ??= new Layout(this.key, this.count, elements);
  }
}

const UNTRACKED: Record<Elements, Layout[]> = { none: [], dense: [], sparse: [] };

function untracked(count: number, elements: Elements): Layout {
  count = Math.min(count, FIRST_HASHED_BY_PARSE + 1);
  return UNTRACKED[elements][count] ??= new Layout(undefined, count, elements);
}

const EMPTY = untracked(0, "none");

/** The layout of an object with no keys yet. */
export function emptyLayout(): Layout {
  if (root !== undefined) return root;
  if (meter.ceiling === Infinity || ++objects <= UNTRACKED_OBJECTS) return EMPTY;
  return root = new Layout("", 0, "none");
}

/** After each value: V8 may drop its classes, and the tree must not hold on to its keys. */
export function forgetLayouts(): void {
  root = undefined;
  objects = layouts = 0;
  variants = undefined;
}

/** With more optional fields than this, a struct can have too many classes to leave uncounted. */
export const MOST_FREE_OPTIONS = 8;

/** For generated code: the marks of the fields that a struct has, joined by `^`, are its variant. */
export function variantMark(): number {
  return Math.floor(Math.random() * 2 ** 30);
}

/** Charges for the class of a struct of up to `count` keys, unless the value has had one like it. */
export function chargeVariant(variant: number, count: number): void {
  if (meter.ceiling === Infinity || variants?.has(variant)) return;
  charge(2 * HIDDEN_CLASS + DESCRIPTOR * count);
  if ((variants ??= new Set()).size < MOST_LAYOUTS) variants.add(variant);
}

/** Charges for an empty object, and gives the layout to pass to `addMember`. */
export function openObject(): Layout {
  charge(COST.object);
  return emptyLayout();
}

/** Charges for a property, sets it as `setOwn` does, and gives the object's new layout. */
export function addMember(
  object: Record<string, unknown>,
  layout: Layout,
  key: string,
  value: unknown,
): Layout {
  if (isIndex(key)) return addElement(object, layout, +key, value);
  const next = layout.after(key);
  charge(next.cost + next.novelty);
  setNamed(object, key, value);
  return next;
}

function addElement(
  object: Record<string, unknown>,
  layout: Layout,
  index: number,
  value: unknown,
): Layout {
  const wasSparse = layout.elements === "sparse";
  const elements = !wasSparse && isNextIndex(object, index) ? "dense" : "sparse";
  if (layout.elements === "none") charge(ELEMENTS);
  else charge(elements === "dense" ? 3 * COST.slot : HASH_ENTRY);
  if (elements === "sparse" && !wasSparse) {
    if (layout.elements === "dense") charge(HASH_ENTRY * Object.keys(object).length);
    makeSparse(object);
  }
  object[index] = value;
  return layout.holding(elements);
}

/** Charges for an entry of a `Map`, whose key came from the key cache if it is a string. */
export function addPair(map: Map<unknown, unknown>, key: unknown, value: unknown): void {
  charge(COST.pair + (typeof key === "string" ? stringCost(2 * key.length) : 0));
  map.set(key, value);
}

/** A `Map` with the members of an object, for when a key turns out not to be a string. */
export function toMap(object: Record<string, unknown>): Map<unknown, unknown> {
  const map = newMap();
  for (const key of Object.keys(object)) addPair(map, key, object[key]);
  return map;
}

export function newMap(): Map<unknown, unknown> {
  charge(COST.map);
  return new Map();
}
