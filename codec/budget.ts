// What decoded values cost in memory. Decoders charge for a value before they make it.
import { readUtf8 } from "./bytes/utf8.ts";
import { overBudget } from "./fault.ts";

class Meter {
  /** The estimated bytes of all that this process has decoded. It only grows. */
  spent = 0.5;
  /** The most that `spent` may reach before the value being decoded is refused. */
  ceiling = Infinity;
  /** The `maxDecodedBytes` that set `ceiling`. */
  budget = Infinity;

  constructor() {
    // A field that has held a fraction is a double from the start, which V8 updates in place.
    this.spent = 0;
  }
}

// V8 treats a constant as one only if it is not exported, which saves loads in every charge.
const theMeter = new Meter();

/** Decoding is synchronous, so one meter serves the process. */
export const meter: Meter = theMeter;

/** Throws, and counts nothing, if the value being decoded cannot afford `bytes` more. */
export function charge(bytes: number): void {
  const spent = theMeter.spent + bytes;
  if (spent > theMeter.ceiling) refuse();
  theMeter.spent = spent;
}

/** Runs `decode`, which may spend `bytes`, or what is left of a budget around it. */
export function withinBudget<T>(bytes: number, decode: () => T): T {
  const { spent, ceiling, budget } = theMeter;
  if (spent + bytes >= ceiling) return decode();
  theMeter.ceiling = spent + bytes;
  theMeter.budget = bytes;
  try {
    return decode();
  } finally {
    theMeter.ceiling = ceiling;
    theMeter.budget = budget;
  }
}

function refuse(): never {
  throw overBudget(theMeter.budget);
}

/** What V8 takes for each kind of value, in bytes, as bench/codec/memory.ts measures it. */
export const COST = {
  /** A place in an array or in an object. Small integers, booleans and nil need no more. */
  slot: 8,
  /** Any other number. It takes 16 bytes, or none in an array of nothing but numbers. */
  number: 12,
  bigint: 24,
  /** Each of these is without its content. */
  bytes: 200,
  array: 48,
  object: 56,
  map: 184,
  /** An entry of a `Map`, whose table may be half empty. */
  pair: 56,
  date: 112,
  instant: 160,
  /** A `Raw`, a tag, or what an extension makes. */
  instance: 64,
} as const;

/** Up to here a `Uint8Array` lives in V8's heap; beyond, it has an allocation of its own. */
const LONGEST_BYTES_IN_HEAP = 64;
const ALLOCATION = 160;

export function chargeBytes(length: number): void {
  charge(COST.bytes + length + (length > LONGEST_BYTES_IN_HEAP ? ALLOCATION : 16));
}

const STRING = 20;

/** For a string of `length` bytes or characters. V8 keeps the shortest ones ready made. */
export function stringCost(length: number): number {
  return length > 1 ? STRING + length : 0;
}

const LONGEST_UNCHECKED_TEXT = 4096;

/** Decodes UTF-8 as `readUtf8` does, and charges for the string. */
export function keepText(bytes: Uint8Array, start: number, end: number): string | undefined {
  const size = end - start;
  if (size > LONGEST_UNCHECKED_TEXT && theMeter.spent + size / 2 > theMeter.ceiling) refuse();
  const text = readUtf8(bytes, start, end);
  // One character beyond Latin-1 makes all of them take two bytes. Invalid text may be replaced.
  const cost = text === undefined ? 2 * size : text.length === size ? size : 2 * text.length;
  if (size > 1 && (theMeter.spent += STRING + cost) > theMeter.ceiling) {
    theMeter.spent -= STRING + cost;
    refuse();
  }
  return text;
}

/** V8 starts a longer array as a hash table, and converts that when it has filled up. */
const LONGEST_FLAT_ARRAY = 2 ** 25;

/** For `new Array(length)`. */
export function chargeArray(length: number): void {
  const slots = length > LONGEST_FLAT_ARRAY ? 2 * length : length;
  charge(COST.array + COST.slot * slots);
}

/** V8 makes this much room at the first `push`, and half as much again whenever it runs out. */
const FIRST_CAPACITY = 17;

/** For a `push` on an array that started as `[]`, and has `length` items. */
export function chargePush(length: number): void {
  if (length === 0) charge(COST.slot * FIRST_CAPACITY);
  else if (length === FIRST_CAPACITY) charge(COST.slot * (FIRST_CAPACITY + 9));
  else if (length > FIRST_CAPACITY) charge(COST.slot * 1.5);
}

/** For an object whose keys are in the source of generated code. */
export function literalCost(properties: number): number {
  return COST.object + properties * (properties < 128 ? 12 : 72);
}

/** The most that a stream may keep from value to value: gob's types, or Binc's symbols. */
export function keptLimit(maxDecodedBytes: number): number {
  return Math.max(maxDecodedBytes / 4, 1024 * 1024);
}
