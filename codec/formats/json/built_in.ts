// JSON.parse is the quickest parser for all but short input. It rounds integers, has no depth
// limit and gives no byte offsets, so it gets only text for which none of that matters.
import { charge, COST, meter, stringCost } from "../../budget.ts";
import { readUtf8 } from "../../bytes/utf8.ts";
import { emptyParsedLayout, hashTableCost, type Layout } from "../../layout.ts";
import { isIndex } from "../../plain.ts";
import type { Settings } from "../settings.ts";
import { SAFE_DIGITS } from "./parser.ts";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  isDigit,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./syntax.ts";

const SURROGATE_ESCAPE = /\\u[dD][89a-fA-F]/;
const ESCAPED_INDEX = /^\d{0,9}\\u003\d/;
const UNSUITABLE = -1;
const ZERO = 0x30, POINT = 0x2e, LETTER_E = 0x65, PLUS = 0x2b;

/** The value, or `undefined` if the bytes are for our own parser. */
export function parseBuiltIn(
  bytes: Uint8Array,
  start: number,
  end: number,
  { maxDepth, exact }: Settings,
): unknown {
  const text = readUtf8(bytes, start, end);
  if (text === undefined) return undefined;
  const hasEscapes = text.includes("\\");
  if (hasEscapes && SURROGATE_ESCAPE.test(text)) return undefined;
  if (exact && text.includes("$") && text.includes('"$"')) return undefined;
  if (exact && hasEscapes && text.includes("\\u0024")) return undefined;
  const mayBeWide = text.length !== end - start || (hasEscapes && text.includes("\\u"));
  const cost = survey(text, maxDepth, mayBeWide ? 2 : 1);
  if (cost === UNSUITABLE) return undefined;
  charge(cost);
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * What the value will cost, or enough of that to be over the budget. `UNSUITABLE` if nesting is
 * too deep, or a number could be an unsafe integer or overflow. A character takes `width` bytes.
 */
function survey(text: string, maxDepth: number, width: number): number {
  const { length } = text;
  const affordable = meter.ceiling - meter.spent;
  /** Of the innermost container, and of those around it. An array has none. */
  let layout: Layout | undefined;
  const outer: (Layout | undefined)[] = [];
  let indexes: Indexes | undefined;
  let isKeyNext = false;
  let cost = 0;
  for (let at = 0; at < length; at++) {
    const unit = text.charCodeAt(at);
    if (unit === QUOTE) {
      const from = at + 1;
      if (!isKeyNext || layout === undefined) {
        if ((at = closingQuote(text, at)) < 0) return UNSUITABLE;
        cost += stringCost(width * (at - from));
        continue;
      }
      isKeyNext = false;
      const expected = expectedAt(text, from, layout.recent) ??
        expectedAt(text, from, layout.earlier);
      if (expected !== undefined) {
        at = from + expected.spelling!.length;
        layout = expected;
        cost += layout.parsedCost;
        continue;
      }
      if ((at = closingQuote(text, at)) < 0) return UNSUITABLE;
      const key = text.slice(from, at);
      if (ESCAPED_INDEX.test(key)) return UNSUITABLE;
      if (isIndex(key)) {
        if (indexes?.depth !== outer.length) indexes = new Indexes(outer.length, indexes);
        indexes.count++;
        indexes.highest = Math.max(indexes.highest, +key);
      } else {
        layout = layout.after(key);
        cost += layout.parsedCost + layout.novelty;
      }
    } else if (unit === COMMA) {
      if (layout === undefined) cost += COST.slot;
      else isKeyNext = true;
      if (cost > affordable) return cost;
    } else if (isDigit(unit)) {
      const first = at;
      let next = 0;
      while (at + 1 < length && isDigit(next = text.charCodeAt(at + 1))) at++;
      const digits = at + 1 - first;
      const before = first === 0 ? 0 : text.charCodeAt(first - 1);
      if (before === PLUS || (before | 0x20) === LETTER_E) {
        if (digits > 2) return UNSUITABLE;
      } else if (before !== POINT) {
        if (digits > SAFE_DIGITS) return UNSUITABLE;
        const isSmall = digits < 10 && next !== POINT && (next | 0x20) !== LETTER_E;
        if (!isSmall || (before === MINUS && unit === ZERO)) cost += COST.number;
      }
    } else if (unit === OPEN_OBJECT || unit === OPEN_ARRAY) {
      if (outer.push(layout) > maxDepth) return UNSUITABLE;
      isKeyNext = unit === OPEN_OBJECT;
      layout = isKeyNext ? emptyParsedLayout() : undefined;
      cost += isKeyNext ? COST.object : COST.array + COST.slot;
    } else if (unit === CLOSE_OBJECT || unit === CLOSE_ARRAY) {
      if (indexes?.depth === outer.length) {
        cost += indexes.cost();
        indexes = indexes.outer;
      }
      layout = outer.pop();
    }
  }
  // An object that is never closed has no cost yet, and a parser would still collect its members.
  return outer.length === 0 ? cost : UNSUITABLE;
}

/** `next`, if its key is the string at `from`. Records repeat their keys, so no string is made. */
function expectedAt(text: string, from: number, next: Layout | undefined): Layout | undefined {
  const spelling = next?.spelling;
  if (spelling === undefined || from + spelling.length >= text.length) return undefined;
  for (let i = 0; i < spelling.length; i++) {
    if (text.charCodeAt(from + i) !== spelling[i]) return undefined;
  }
  return text.charCodeAt(from + spelling.length) === QUOTE ? next : undefined;
}

/** The index keys of one object, such as `"7"`, and the like of an object around it. */
class Indexes {
  count = 0;
  highest = 0;

  constructor(readonly depth: number, readonly outer: Indexes | undefined) {}

  /** `JSON.parse` makes a flat store, gaps and all, unless that is thrice a hash table. */
  cost(): number {
    const hashed = hashTableCost(this.count);
    const flat = 16 + COST.slot * (this.highest + 1);
    return flat < 3 * hashed ? flat : hashed;
  }
}

function closingQuote(text: string, opening: number): number {
  for (let at = opening;;) {
    at = text.indexOf('"', at + 1);
    if (at < 0) return at;
    let backslashes = 0;
    while (text.charCodeAt(at - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
}
