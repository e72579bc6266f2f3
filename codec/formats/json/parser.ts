import { charge, COST, keepText } from "../../budget.ts";
import { ByteReader, keepBytes } from "../../bytes/byte_reader.ts";
import { readKey } from "../../bytes/key_cache.ts";
import { readLossyUtf8, readUtf8 } from "../../bytes/utf8.ts";
import type { Fault } from "../../fault.ts";
import { addMember, addPair, type Layout, newMap, openObject } from "../../layout.ts";
import { narrowInteger } from "../../plain.ts";
import { growArray } from "../long_array.ts";
import type { Settings } from "../settings.ts";
import { ESCAPE_KEY, unescapeExact } from "./exact.ts";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  DOLLAR,
  isDigit,
  MAX_INTEGER_DIGITS,
  MINUS,
  noValue,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  showByte,
  skipSpace,
} from "./syntax.ts";

export const END_OF_INPUT = -1;
const ZERO = 0x30, POINT = 0x2e, PLUS = 0x2b, LETTER_E = 0x65, LETTER_U = 0x75;
/** This many digits always fit a `number` exactly. */
export const SAFE_DIGITS = 15;
const LONGEST_SCANNED_BY_HAND = 256;
const SHORT_ESCAPES = new Set(new TextEncoder().encode('"\\/bfnrt'));

const stepOverItem = (parser: JsonParser) => (parser.value(), parser.next(CLOSE_ARRAY));

/** Parses RFC 8259 from bytes, with exact integers, a depth limit and byte offsets. */
export class JsonParser extends ByteReader {
  constructor(readonly settings: Settings) {
    super(settings.maxDepth);
  }

  twin(): JsonParser {
    return new JsonParser(this.settings);
  }

  /** Steps over white space, and gives the byte after it without taking it. */
  peek(): number {
    const at = this.at = skipSpace(this.bytes, this.at, this.end);
    return at < this.end ? this.bytes[at] : END_OF_INPUT;
  }

  expected(what: string, at: number = this.at): Fault {
    const problem = at < this.end
      ? `expected ${what}, but found ${showByte(this.bytes[at])}`
      : `unexpected end of input: expected ${what}`;
    return this.fault(problem, Math.min(at, this.end));
  }

  value(): unknown {
    const byte = this.peek();
    if (byte === QUOTE) return this.string(false);
    if (isDigit(byte) || byte === MINUS) return this.number();
    if (byte === OPEN_OBJECT) return this.object();
    if (byte === OPEN_ARRAY) return this.array();
    if (byte === 0x74) return this.literal("true", true);
    if (byte === 0x66) return this.literal("false", false);
    if (byte === 0x6e) return this.literal("null", null);
    if (byte === END_OF_INPUT) throw this.expected("a value");
    throw this.fault(noValue(this.bytes, this.at, this.end));
  }

  /** Goes into the container that opens here, and says whether it has an item. */
  first(closer: number): boolean {
    this.enter(0);
    this.at++;
    if (this.peek() !== closer) return true;
    this.at++;
    this.depth--;
    return false;
  }

  /** After an item: says whether another follows, or else leaves the container. */
  next(closer: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== closer) throw this.expected(`',' or ${showByte(closer)}`);
    this.at++;
    if (byte === closer) this.depth--;
    return byte === COMMA;
  }

  /** A key and its colon. */
  key(): string {
    if (this.peek() !== QUOTE) throw this.expected("a key in double quotes");
    const key = this.string(true) as string;
    this.colon();
    return key;
  }

  colon(): void {
    if (this.peek() !== COLON) throw this.expected("':'");
    this.at++;
  }

  private array(): unknown[] {
    charge(COST.array);
    const items = [];
    for (let more = this.first(CLOSE_ARRAY); more; more = this.next(CLOSE_ARRAY)) {
      growArray<JsonParser>(this, items.length, stepOverItem);
      items.push(this.value());
    }
    return items;
  }

  private object(): unknown {
    if (this.settings.maps === "map") return this.map();
    const object: Record<string, unknown> = {};
    let layout = openObject();
    for (let more = this.first(CLOSE_OBJECT); more; more = this.next(CLOSE_OBJECT)) {
      const next: Layout | undefined = this.takeKey(layout.recent) ?? this.takeKey(layout.earlier);
      if (next === undefined) layout = addMember(object, layout, this.key(), this.value());
      else {
        charge(next.cost);
        object[next.key] = this.value();
        layout = next;
      }
    }
    const { settings } = this;
    return settings.exact && ESCAPE_KEY in object ? unescapeExact(object, settings) : object;
  }

  /** Whether an exact value that is not plain data is next. */
  isAtEscape(): boolean {
    if (!this.settings.exact || this.peek() !== OPEN_OBJECT) return false;
    const at = skipSpace(this.bytes, this.at + 1, this.end);
    return this.byteAt(at + 1) === DOLLAR && this.byteAt(at + 2) === QUOTE;
  }

  /** Takes the key that leads to `next`, and its colon, if that is what follows. */
  private takeKey(next: Layout | undefined): Layout | undefined {
    if (next?.spelling === undefined || this.peek() !== QUOTE) return undefined;
    const { length } = next.spelling;
    const from = this.at + 1;
    if (this.byteAt(from + length) !== QUOTE || !next.isSpelt(this.bytes, from, length)) {
      return undefined;
    }
    this.at = from + length + 1;
    this.colon();
    return next;
  }

  private map(): unknown {
    const map = newMap();
    for (let more = this.first(CLOSE_OBJECT); more; more = this.next(CLOSE_OBJECT)) {
      addPair(map, this.key(), this.value());
    }
    return map;
  }

  private literal<T>(text: string, value: T): T {
    for (let i = 0; i < text.length; i++, this.at++) {
      if (this.byteAt(this.at) !== text.charCodeAt(i)) throw this.expected(text);
    }
    return value;
  }

  private byteAt(at: number): number {
    return at < this.end ? this.bytes[at] : END_OF_INPUT;
  }

  /** Steps over one or more digits. */
  private digits(from: number): number {
    let at = from;
    while (isDigit(this.byteAt(at))) at++;
    if (at === from) throw this.expected("a digit", at);
    return at;
  }

  private number(): number | bigint {
    const { bytes, at: start } = this;
    const first = bytes[start] === MINUS ? start + 1 : start;
    const wholeEnd = this.digits(first);
    if (bytes[first] === ZERO && wholeEnd > first + 1) {
      throw this.fault("a number with a leading zero");
    }
    let at = this.byteAt(wholeEnd) === POINT ? this.digits(wholeEnd + 1) : wholeEnd;
    const hasExponent = (this.byteAt(at) | 0x20) === LETTER_E;
    if (hasExponent) {
      const sign = this.byteAt(++at);
      at = this.digits(sign === PLUS || sign === MINUS ? at + 1 : at);
    }
    this.at = at;
    if (!hasExponent && at - first <= SAFE_DIGITS) {
      // The digits and the power of ten are both exact, so the one division rounds correctly.
      let digits = 0;
      let scale = 1;
      for (let i = first; i < wholeEnd; i++) digits = digits * 10 + (bytes[i] - ZERO);
      for (let i = wholeEnd + 1; i < at; i++, scale *= 10) digits = digits * 10 + (bytes[i] - ZERO);
      if (scale > 1) digits /= scale;
      if ((digits | 0) !== digits || (digits === 0 && first !== start)) charge(COST.number);
      return first === start ? digits : -digits;
    }
    charge(at === wholeEnd ? COST.bigint + ((at - first) >> 1) : COST.number);
    const text = readUtf8(bytes, start, at)!;
    if (at === wholeEnd) {
      if (at - first <= MAX_INTEGER_DIGITS) return narrowInteger(BigInt(text));
      throw this.fault(`an integer of more than ${MAX_INTEGER_DIGITS} digits`, start);
    }
    const float = Number(text);
    if (!Number.isFinite(float)) throw this.fault("a number too large for a float64", start);
    return float;
  }

  private string(isKey: boolean): string | Uint8Array {
    const { bytes, end } = this;
    const from = this.at + 1;
    let hasEscapes = false;
    let longFrom = from + LONGEST_SCANNED_BY_HAND;
    let to = from;
    for (;; to++) {
      if (to >= end) throw this.expected("a closing quote", to);
      const byte = bytes[to];
      if (byte === QUOTE) break;
      if (to >= longFrom) {
        const text = this.longString(to);
        if (text !== undefined) return text;
        longFrom = end;
      }
      if (byte < 0x20) throw this.fault(`${showByte(byte)} inside a string`, to);
      if (byte === BACKSLASH) {
        hasEscapes = true;
        to = this.endOfEscape(to + 1);
      }
    }
    this.at = to + 1;
    const { invalidText } = this.settings;
    let text = isKey ? readKey(bytes, from, to) : keepText(bytes, from, to);
    if (text === undefined) {
      if (invalidText === "bytes" && !isKey) return this.unescapedBytes(from, to);
      if (invalidText !== "replace") throw this.fault("a string that is not valid UTF-8", from);
      text = readLossyUtf8(bytes, from, to);
    }
    if (!hasEscapes) return text;
    // An escape may make every character take two bytes.
    if (!isKey) charge(text.length);
    const unescaped = unescape(text);
    if (this.settings.exact || unescaped.isWellFormed()) return unescaped;
    if (invalidText === "replace") return unescaped.toWellFormed();
    throw this.fault("a string with a lone surrogate", from);
  }

  /** Leaves a long string to the built-ins; `undefined` if it is faulty, for `string` to say how. */
  private longString(searchFrom: number): string | undefined {
    const bytes = this.bytes.subarray(0, this.end);
    let to = searchFrom;
    for (let backslashes = 1; backslashes % 2 === 1;) {
      to = bytes.indexOf(QUOTE, to) + 1;
      if (to === 0) return undefined;
      for (backslashes = 0; bytes[to - 2 - backslashes] === BACKSLASH;) backslashes++;
    }
    const quoted = keepText(bytes, this.at, to) ?? "";
    if (quoted.includes("\\u")) charge(quoted.length);
    try {
      const text: string = JSON.parse(quoted);
      if (!this.settings.exact && !text.isWellFormed()) return undefined;
      this.at = to;
      return text;
    } catch {
      return undefined;
    }
  }

  /** Checks the escape whose letter is at `at`, and gives the position of its last byte. */
  private endOfEscape(at: number): number {
    if (SHORT_ESCAPES.has(this.byteAt(at))) return at;
    if (this.byteAt(at) !== LETTER_U) throw this.expected("an escape", at);
    for (let i = at + 1; i <= at + 4; i++) {
      const byte = this.byteAt(i);
      const isLetter = (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66;
      if (!isLetter && !isDigit(byte)) throw this.expected("a hexadecimal digit", i);
    }
    return at + 4;
  }

  private unescapedBytes(from: number, to: number): Uint8Array {
    const result = new Uint8Array(to - from);
    const utf8 = new TextEncoder();
    let length = 0;
    for (let at = from; at < to;) {
      const run = at;
      while (this.bytes[at] === BACKSLASH) at = this.endOfEscape(at + 1) + 1;
      if (at === run) result[length++] = this.bytes[at++];
      else {
        const text = unescape(readLossyUtf8(this.bytes, run, at));
        length += utf8.encodeInto(text, result.subarray(length)).written;
      }
    }
    return keepBytes(result, 0, length);
  }
}

const unescape = (content: string): string => JSON.parse(`"${content}"`);
