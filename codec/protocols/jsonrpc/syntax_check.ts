// Tells text that is not JSON from JSON that a decoder refuses for its size, depth or shape.
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  isDigit,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  skipSpace,
} from "../../formats/json/syntax.ts";

const ZERO = 0x30, POINT = 0x2e, PLUS = 0x2b, LETTER_E = 0x65;
const LITERALS = ["true", "false", "null"];
const ESCAPE = /^(?:["\\/bfnrt]|u[\da-fA-F]{4})/;

/** Whether `text` follows RFC 8259's grammar. It builds no value, and so needs no budget. */
export function isJson(text: Uint8Array): boolean {
  // A byte for each level: deep nesting must not cost more than the text itself.
  const closers = new Uint8Array(text.length);
  const skip = (from: number) => skipSpace(text, from, text.length);
  let depth = 0;
  for (let at = skip(0);; at = skip(at + 1)) {
    if (depth > 0 && closers[depth - 1] === CLOSE_OBJECT) {
      const keyEnd = text[at] === QUOTE ? endOfString(text, at) : -1;
      if (keyEnd < 0 || text[at = skip(keyEnd)] !== COLON) return false;
      at = skip(at + 1);
    }
    if (text[at] === OPEN_ARRAY || text[at] === OPEN_OBJECT) {
      closers[depth++] = text[at] === OPEN_ARRAY ? CLOSE_ARRAY : CLOSE_OBJECT;
      if (text[skip(at + 1)] !== closers[depth - 1]) continue;
      at++;
    } else if ((at = endOfScalar(text, at)) < 0) return false;
    for (at = skip(at); depth > 0 && text[at] === closers[depth - 1]; at = skip(at + 1)) depth--;
    if (depth === 0) return at === text.length;
    if (text[at] !== COMMA) return false;
  }
}

function endOfScalar(text: Uint8Array, at: number): number {
  if (text[at] === QUOTE) return endOfString(text, at);
  if (text[at] === MINUS || isDigit(text[at])) return endOfNumber(text, at);
  const word = LITERALS.find((word) => word === ascii(text, at, word.length));
  return word === undefined ? -1 : at + word.length;
}

function endOfString(text: Uint8Array, start: number): number {
  for (let at = start + 1; text[at] >= 0x20; at++) {
    if (text[at] === QUOTE) return at + 1;
    if (text[at] === BACKSLASH && !ESCAPE.test(ascii(text, ++at, 5))) break;
  }
  return -1;
}

function endOfNumber(text: Uint8Array, at: number): number {
  if (text[at] === MINUS) at++;
  at = text[at] === ZERO ? at + 1 : endOfDigits(text, at);
  if (text[at] === POINT) at = endOfDigits(text, at + 1);
  if ((text[at] | 0x20) !== LETTER_E) return at;
  return endOfDigits(text, text[at + 1] === PLUS || text[at + 1] === MINUS ? at + 2 : at + 1);
}

function endOfDigits(text: Uint8Array, start: number): number {
  let at = start;
  while (isDigit(text[at])) at++;
  return at === start ? -1 : at;
}

function ascii(text: Uint8Array, start: number, length: number): string {
  let result = "";
  for (let at = start; at < start + length; at++) result += String.fromCharCode(text[at]);
  return result;
}
