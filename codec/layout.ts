// What an object costs depends on its keys. Objects with the same keys in the same order share
// a hidden class, and a record is then a few slots; a new order makes a new class, at ten times
// that. A tree of layouts follows V8's tree of classes.
import { charge, COST, stringCost } from "./budget.ts";
import { isIndex, isNextIndex, makeSparse, setNamed } from "./plain.ts";
import { admitKey } from "./wide_keys.ts";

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
const MOST_LAYOUTS_KEPT = 512;
const LONGEST_KEY_KEPT = 256;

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

const PLAIN_KEY = /^[\w $.:@-]{1,31}$/;

/** V8's own copy of a key, which is quicker to use and is never a view of a longer text. */
function interned(key: string): string {
  const holder = Object.create(null);
  holder[key] = 0;
  return Object.keys(holder)[0];
}

let layouts = 0;
let isOvergrown = false;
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
  /** What the last `after` that led here cost beyond that, because the step was new. */
  novelty = 0;
  /** The bytes of `key`, if it is short and needs no escape in any format. */
  readonly spelling: number[] | undefined;

  /** A layout that is not tracked stands for any `count` keys, and each step from it is new. */
  constructor(
    readonly key: string,
    readonly count: number,
    readonly elements: Elements,
    private readonly isTracked = true,
  ) {
    this.spelling = PLAIN_KEY.test(key) ? Array.from(key, (c) => c.charCodeAt(0)) : undefined;
    this.cost = keyCost(count) | 0;
    this.parsedCost = parsedKeyCost(count) | 0;
  }

  /** The layout after the key at `at`, if that is the likely one. No string is made or compared. */
  expected(bytes: Uint8Array, at: number, length: number): Layout | undefined {
    const { recent, earlier } = this;
    if (recent !== undefined && recent.isSpelt(bytes, at, length)) return recent;
    return earlier !== undefined && earlier.isSpelt(bytes, at, length) ? earlier : undefined;
  }

  isSpelt(bytes: Uint8Array, at: number, length: number): boolean {
    const { spelling } = this;
    if (spelling === undefined || spelling.length !== length) return false;
    for (let i = 0; i < length; i++) if (spelling[i] !== bytes[at + i]) return false;
    return true;
  }

  /** The layout after a key that is not an index. */
  after(key: string): Layout {
    const { recent, count } = this;
    let next = recent?.key === key ? recent : this.branches?.get(key);
    if (next !== undefined) next.novelty = 0;
    else {
      const isTracked = this.canTrack(key);
      next = isTracked
        ? new Layout(interned(key), count + 1, this.elements)
        : untracked(count + 1, this.elements);
      next.novelty = stringCost(2 * key.length);
      // A class that branches off gets its own copy of the descriptions of all its keys.
      if (count < FIRST_HASHED_BY_PARSE) {
        next.novelty += HIDDEN_CLASS + (recent === undefined ? 0 : DESCRIPTOR * count);
      }
      if (!isTracked) return next;
      if (++layouts > MOST_LAYOUTS_KEPT || key.length > LONGEST_KEY_KEPT) isOvergrown = true;
      if (recent !== undefined) (this.branches ??= new Map([[recent.key, recent]])).set(key, next);
    }
    if (next !== recent) this.earlier = recent;
    return this.recent = next;
  }

  private canTrack(key: string): boolean {
    return this.isTracked && this.count < FIRST_HASHED_BY_PARSE && layouts < MOST_LAYOUTS &&
      (this.branches?.size ?? 0) < MOST_BRANCHES && key !== "__proto__";
  }

  /** The layout after an index key. */
  holding(elements: "dense" | "sparse"): Layout {
    if (elements === this.elements) return this;
    if (!this.isTracked) return untracked(this.count, elements);
    return this[elements] ??= new Layout(this.key, this.count, elements);
  }
}

const UNTRACKED: Record<Elements, Layout[]> = { none: [], dense: [], sparse: [] };

function untracked(count: number, elements: Elements): Layout {
  count = Math.min(count, FIRST_HASHED_BY_PARSE + 1);
  return UNTRACKED[elements][count] ??= new Layout("", count, elements, false);
}

let root = new Layout("", 0, "none");
let parsedRoot = new Layout("", 0, "none");

/** The layout of an object with no keys yet. */
export function emptyLayout(): Layout {
  return root;
}

/** The same for `JSON.parse`, which has classes of its own. Keys are as the text spells them. */
export function emptyParsedLayout(): Layout {
  return parsedRoot;
}

/** After each value. A small tree stays, since the next value is likely to have the same keys. */
export function pruneLayouts(): void {
  if (isOvergrown) forgetLayouts();
}

function forgetLayouts(): void {
  root = new Layout("", 0, "none");
  parsedRoot = new Layout("", 0, "none");
  layouts = 0;
  variants = undefined;
  isOvergrown = false;
}

/** With more optional fields than this, a struct can have too many classes to leave uncounted. */
export const MOST_FREE_OPTIONS = 8;

/** For generated code: the marks of the fields that a struct has, joined by `^`, are its variant. */
export function variantMark(): number {
  return Math.floor(Math.random() * 2 ** 30);
}

/** Charges for the class of a struct of up to `count` keys, unless there has been one like it. */
export function chargeVariant(variant: number, count: number): void {
  if (variants?.has(variant)) return;
  charge(2 * HIDDEN_CLASS + DESCRIPTOR * count);
  if (layouts < MOST_LAYOUTS) (variants ??= new Set()).add(variant);
  if (++layouts > MOST_LAYOUTS_KEPT) isOvergrown = true;
}

/** Charges for an empty object, and gives the layout to pass to `addMember`. */
export function openObject(): Layout {
  charge(COST.object);
  return root;
}

/** Charges for a property, sets it as `setOwn` does, and gives the object's new layout. */
export function addMember(
  object: Record<string, unknown>,
  layout: Layout,
  key: string,
  value: unknown,
): Layout {
  let next = layout.recent;
  if (next === undefined || next.key !== key) {
    next = layout.earlier;
    if (next === undefined || next.key !== key) return addUnexpected(object, layout, key, value);
  }
  charge(next.cost);
  object[key] = value;
  return next;
}

function addUnexpected(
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
  admitKey(map, key);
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
