// JSON.parse is the quickest parser for all but short input. It rounds integers, has no depth
// limit and gives no byte offsets, so it gets only text for which none of that matters.
import { readUtf8 } from "../../bytes/utf8.ts";
import { SAFE_DIGITS } from "./parser.ts";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  isDigit,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./syntax.ts";

const SURROGATE_ESCAPE = /\\u[dD][89a-fA-F]/;
const POINT = 0x2e, LETTER_E = 0x65, PLUS = 0x2b;

/** The value, or `undefined` if the bytes are for our own parser. */
export function parseBuiltIn(
  bytes: Uint8Array,
  start: number,
  end: number,
  maxDepth: number,
): unknown {
  const text = readUtf8(bytes, start, end);
  if (text === undefined || !isHarmless(text, maxDepth)) return undefined;
  if (text.includes("\\") && SURROGATE_ESCAPE.test(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** False if nesting is too deep, or a number could be an unsafe integer or overflow. */
function isHarmless(text: string, maxDepth: number): boolean {
  const { length } = text;
  let depth = 0;
  for (let at = 0; at < length; at++) {
    const unit = text.charCodeAt(at);
    if (unit === QUOTE) {
      at = closingQuote(text, at);
      if (at < 0) return false;
    } else if (isDigit(unit)) {
      const first = at;
      while (at + 1 < length && isDigit(text.charCodeAt(at + 1))) at++;
      const digits = at + 1 - first;
      const before = first === 0 ? 0 : text.charCodeAt(first - 1);
      const isExponent = before === PLUS || (before | 0x20) === LETTER_E;
      if (isExponent ? digits > 2 : digits > SAFE_DIGITS && before !== POINT) return false;
    } else if (unit === OPEN_OBJECT || unit === OPEN_ARRAY) {
      if (++depth > maxDepth) return false;
    } else if (unit === CLOSE_OBJECT || unit === CLOSE_ARRAY) depth--;
  }
  return true;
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
