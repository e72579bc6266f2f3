import { CodecError } from "../../codec_error.ts";
import type { Format } from "../../format.ts";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  OPEN_OBJECT,
  QUOTE,
  skipSpace,
} from "../../formats/json/syntax.ts";
import type { Shape } from "../../shape/shape.ts";
import { endOfString, endOfValue } from "./spans.ts";
import { isJson } from "./syntax_check.ts";

/** The members that JSON-RPC defines. */
export const VERSION = 0, METHOD = 1, PARAMS = 2, ID = 3, RESULT = 4, ERROR = 5;

const NAMES = ["jsonrpc", "method", "params", "id", "result", "error"];
const QUOTED_NAMES = NAMES.map((name) => `"${name}"`);
const ABSENT = -1;

/** Where the members of one request or response lie. A wire reuses one for all its messages. */
export class Envelope {
  readonly #json: Format;
  readonly #starts = new Int32Array(NAMES.length);
  readonly #ends = new Int32Array(NAMES.length);

  constructor(json: Format) {
    this.#json = json;
  }

  /** Finds the members of the whole value at `start`; any but an object has none. */
  split(bytes: Uint8Array, start: number, end: number): void {
    for (let member = 0; member < NAMES.length; member++) this.#starts[member] = ABSENT;
    if (start === end || bytes[start] !== OPEN_OBJECT) return;
    let at = skipSpace(bytes, start + 1, end);
    if (bytes[at] === CLOSE_OBJECT) return;
    while (true) {
      const keyEnd = bytes[at] === QUOTE ? endOfString(bytes, at, end) : -1;
      if (keyEnd < 0) throw syntaxError("a key", at - start);
      const member = this.#memberNamed(bytes, at, keyEnd);
      at = skipSpace(bytes, keyEnd, end);
      if (bytes[at] !== COLON) throw syntaxError("a colon", at - start);
      at = skipSpace(bytes, at + 1, end);
      const valueEnd = endOfValue(bytes, at, end);
      if (valueEnd <= at) throw syntaxError("a value", at - start);
      if (member !== ABSENT) {
        this.#starts[member] = at;
        this.#ends[member] = valueEnd;
      } else if (!isJson(bytes.subarray(at, valueEnd))) throw syntaxError("a value", at - start);
      at = skipSpace(bytes, valueEnd, end);
      if (bytes[at] === CLOSE_OBJECT) return;
      if (bytes[at] !== COMMA) throw syntaxError("a comma", at - start);
      at = skipSpace(bytes, at + 1, end);
    }
  }

  has(member: number): boolean {
    return this.#starts[member] !== ABSENT;
  }

  start(member: number): number {
    return this.#starts[member];
  }

  end(member: number): number {
    return this.#ends[member];
  }

  /** Whether the member is spelt exactly as `text`. */
  is(bytes: Uint8Array, member: number, text: string): boolean {
    return this.has(member) && spells(bytes, this.#starts[member], this.#ends[member], text);
  }

  /** Decodes a member; `undefined` if it is absent. */
  value(bytes: Uint8Array, member: number, shape?: Shape): unknown {
    if (!this.has(member)) return undefined;
    return this.#json.read(bytes, this.#starts[member], this.#ends[member], shape);
  }

  #memberNamed(bytes: Uint8Array, start: number, end: number): number {
    for (let member = 0; member < NAMES.length; member++) {
      if (spells(bytes, start, end, QUOTED_NAMES[member])) return member;
    }
    // The key may hold escapes, and Go takes it in any case.
    return NAMES.indexOf((this.#json.read(bytes, start, end) as string).toLowerCase());
  }
}

/** Counts the items of the whole array at `start`. Throws unless commas part them properly. */
export function countItems(bytes: Uint8Array, start: number, end: number): number {
  let at = skipSpace(bytes, start + 1, end);
  if (bytes[at] === CLOSE_ARRAY) return 0;
  for (let count = 1;; count++) {
    const itemEnd = endOfValue(bytes, at, end);
    if (itemEnd <= at) throw syntaxError("a value", at - start);
    at = skipSpace(bytes, itemEnd, end);
    if (bytes[at] === CLOSE_ARRAY) return count;
    if (bytes[at] !== COMMA) throw syntaxError("a comma", at - start);
    at = skipSpace(bytes, at + 1, end);
  }
}

function spells(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (end - start !== text.length) return false;
  for (let i = 0; i < text.length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
  return true;
}

function syntaxError(expected: string, offset: number): CodecError {
  return new CodecError(`Cannot decode json: expected ${expected} at byte ${offset}`, offset);
}
