import { unknownType } from "../binary/decoder.ts";

// The high half of a value's first byte.
export const CONSTANT = 0x00;
export const POSITIVE = 0x10;
export const NEGATIVE = 0x20;
export const FLOAT = 0x30;
export const STRING = 0x40;
export const BYTES = 0x50;
export const ARRAY = 0x60;
export const MAP = 0x70;
export const TIME = 0x80;
export const SMALL_INTEGER = 0x90;
export const SYMBOL = 0xb0;
export const EXTENSION = 0xf0;

/** By the low half of the byte. The first 0 is a float, and the second an integer. */
export const CONSTANTS = [null, false, true, NaN, Infinity, -Infinity, 0, 0, -1];

// Bits in the low half of a float's and a symbol's first byte.
export const TRIMMED = 8;
export const WIDE_ID = 8;
export const DEFINITION = 4;

// The flags of a time.
export const HAS_SECONDS = 0x80;
export const HAS_NANOSECONDS = 0x40;
export const HAS_ZONE = 0x20;

/** The full size of a float, or 0 for a width that is not supported. */
export function floatSize(type: number): number {
  return (type & 7) === 3 ? 8 : (type & 7) === 1 ? 4 : 0;
}

/** Like ugorji/go, Ferry leaves out some kinds that the specification has. */
export function unreadable(type: number): string {
  const kind = type & 0xf0;
  if (kind === POSITIVE || kind === NEGATIVE) return "an integer over 64 bits is not supported";
  if (kind === FLOAT) return "a float of other than 32 or 64 bits is not supported";
  if (kind === 0xa0) return "UTF-16 and UTF-32 text are not supported";
  return kind === 0xc0 ? "a decimal is not supported" : unknownType(type);
}
