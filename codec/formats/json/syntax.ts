export const QUOTE = 0x22;
export const DOLLAR = 0x24;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const COLON = 0x3a;
export const OPEN_ARRAY = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;

export const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;

export const isSpace = (byte: number): boolean =>
  byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;

/** The position of the first byte from `at` on that is not white space, or `end`. */
export function skipSpace(bytes: Uint8Array, at: number, end: number): number {
  while (at < end && isSpace(bytes[at])) at++;
  return at;
}

/** Names a byte for an error message. */
export function showByte(byte: number): string {
  return byte > 0x20 && byte < 0x7f
    ? `'${String.fromCharCode(byte)}'`
    : `byte 0x${byte.toString(16).padStart(2, "0")}`;
}

/** Says what is wrong with a byte where a value should start. */
export function noValue(bytes: Uint8Array, at: number, end: number): string {
  const byte = bytes[at];
  if (byte === 0xef) return "a byte-order mark, which JSON does not allow";
  if (byte >= 0xfe || byte === 0 || (at + 1 < end && bytes[at + 1] === 0)) {
    return `expected a value, but found ${showByte(byte)} (JSON must be UTF-8, not UTF-16)`;
  }
  return `expected a value, but found ${showByte(byte)}`;
}

/** Turning digits into a `bigint` takes more than linear time. */
export const MAX_INTEGER_DIGITS = 4096;

/** The start of `null`. */
export const LETTER_N = 0x6e;

/** A key as it is written, with its quotes and its colon. */
export function keyBytes(name: string): number[] {
  return [...new TextEncoder().encode(`${JSON.stringify(name)}:`)];
}
