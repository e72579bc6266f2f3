import { Fault, tooLarge } from "../../fault.ts";
import type { ArrayWalker } from "../core.ts";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  isDigit,
  isSpace,
  MINUS,
  noValue,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  showByte,
  skipSpace,
} from "./syntax.ts";

const BEFORE = 0, INSIDE = 1, STRING = 2, ESCAPE = 3, AFTER_STRING = 4, WORD = 5;
/** One bit for each level says which bracket opened it; deeper ones are left to the parser. */
const MATCHED_LEVELS = 30;

const isWordByte = (byte: number): boolean =>
  isDigit(byte) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a) ||
  byte === MINUS || byte === 0x2b || byte === 0x2e;

/** The length of the literal that starts with `byte`; 0 if none does. */
const literalLength = (byte: number): number =>
  byte === 0x74 || byte === 0x6e ? 4 : byte === 0x66 ? 5 : 0;

/**
 * Finds where a value ends, and resumes where its input ran out. It minds only quotes and
 * brackets, so a value that is wrong in any other way fails by itself and the stream goes on.
 */
export class JsonScanner {
  private state = BEFORE;
  private offset = 0;
  private depth = 0;
  private braces = 0;
  /** Bytes left of `true`, `false` or `null`, which end without a byte after them. */
  private lettersLeft = 0;

  constructor(private readonly maxBytes: number) {}

  scan(bytes: Uint8Array, start: number, available: number): number {
    // One byte more than the limit shows that a number of that very length has ended.
    const end = Math.min(available, start + this.maxBytes + 1);
    let { state, depth } = this;
    let at = start + this.offset;
    while (at < end) {
      let byte = bytes[at++];
      if (state === STRING) {
        while (byte !== QUOTE && byte !== BACKSLASH && byte >= 0x20 && at < end) byte = bytes[at++];
        if (byte === QUOTE) {
          if (depth === 0) return this.finish(start, at);
          state = AFTER_STRING;
        } else if (byte === BACKSLASH) state = ESCAPE;
        else if (byte < 0x20) throw new Fault(`${showByte(byte)} inside a string`, at - 1 - start);
      } else if (state === ESCAPE) state = STRING;
      else if (state === WORD) {
        if (!isWordByte(byte)) return this.finish(start, at - 1);
        if (--this.lettersLeft === 0) return this.finish(start, at);
      } else if (state === BEFORE && byte !== OPEN_OBJECT && byte !== OPEN_ARRAY) {
        if (byte === QUOTE) state = STRING;
        else if (isDigit(byte) || byte === MINUS || literalLength(byte) > 0) {
          this.lettersLeft = literalLength(byte) - 1;
          state = WORD;
        } else if (!isSpace(byte)) throw new Fault(noValue(bytes, at - 1, end), at - 1 - start);
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        depth--;
        if (depth < MATCHED_LEVELS && (this.braces >> depth & 1) !== +(byte === CLOSE_OBJECT)) {
          throw new Fault(`${showByte(byte)} closes the wrong bracket`, at - 1 - start);
        }
        if (depth === 0) return this.finish(start, at);
        state = INSIDE;
      } else if (state === AFTER_STRING) {
        // Anything else means that a quote is missing, and strings can no longer be told.
        if (byte !== COLON && byte !== COMMA && !isSpace(byte)) {
          throw new Fault(`${showByte(byte)} straight after a string`, at - 1 - start);
        }
        state = INSIDE;
      } else if (byte === QUOTE) state = STRING;
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        if (depth < MATCHED_LEVELS) {
          this.braces = this.braces & ~(1 << depth) | +(byte === OPEN_OBJECT) << depth;
        }
        depth++;
        state = INSIDE;
      }
    }
    if (at - start > this.maxBytes) throw tooLarge(this.maxBytes, this.maxBytes);
    this.state = state;
    this.depth = depth;
    this.offset = at - start;
    return -1;
  }

  private finish(start: number, end: number): number {
    if (end - start > this.maxBytes) throw tooLarge(this.maxBytes, this.maxBytes);
    this.state = BEFORE;
    this.offset = this.depth = 0;
    return end;
  }
}

/** Steps over the brackets and commas of one array. */
export class JsonArrayWalker implements ArrayWalker {
  done = false;
  private isOpen = false;

  advance(bytes: Uint8Array, start: number, end: number): number {
    if (start === end) return -1;
    const byte = bytes[start];
    if (this.isOpen) {
      this.done = byte === CLOSE_ARRAY;
      if (this.done || byte === COMMA) return start + 1;
      throw new Fault(`expected ',' or ']', but found ${showByte(byte)}`, 0);
    }
    if (byte !== OPEN_ARRAY) throw new Fault("expected an array", 0);
    const next = skipSpace(bytes, start + 1, end);
    if (next === end) return -1;
    this.isOpen = true;
    this.done = bytes[next] === CLOSE_ARRAY;
    return this.done ? next + 1 : next;
  }
}
