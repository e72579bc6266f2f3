// PHP's strings are bytes, but a worker is sent JSON, which holds only text. Here `raw` is a
// string in which each character stands for one byte.
import { Buffer, isUtf8 } from "node:buffer";

const NOT_ASCII = /[^\0-\x7f]/;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

/** It gives every byte a character of its own, so an application can get the bytes back. */
const FALLBACK = "windows-1252";
const fallback = new TextDecoder(FALLBACK);

/** Takes bytes as a raw string. */
export function rawOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/**
 * The decoder for a declared charset, if it says more than `textOf` finds out by itself. Latin-1
 * does not: libraries put that label on UTF-8 by default.
 */
export function charsetNamed(label: string | undefined): TextDecoder | undefined {
  if (label === undefined) return undefined;
  try {
    const decoder = new TextDecoder(label, { fatal: true });
    return decoder.encoding === "utf-8" || decoder.encoding === FALLBACK ? undefined : decoder;
  } catch {
    return undefined;
  }
}

/** Reads bytes in `charset`, or else as UTF-8, or else as Windows-1252. No byte is lost. */
export function textOf(raw: string, charset?: TextDecoder): string {
  if (charset === undefined && !NOT_ASCII.test(raw)) return raw;
  return decode(Buffer.from(raw, "latin1"), charset);
}

/** As `textOf`, after `%XX` escapes are resolved. Any other `%` stays, as in PHP. */
export function unescapedTextOf(raw: string, plus: "+" | " ", charset?: TextDecoder): string {
  if (!raw.includes("%") && (plus === "+" || !raw.includes("+"))) return textOf(raw, charset);
  const bytes = Buffer.from(raw, "latin1");
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    const escaped = byte === PERCENT ? hexDigit(bytes[at + 1]) << 4 | hexDigit(bytes[at + 2]) : -1;
    if (escaped >= 0) at += 2;
    bytes[length++] = escaped >= 0 ? escaped : byte === PLUS && plus === " " ? SPACE : byte;
  }
  return decode(bytes.subarray(0, length), charset);
}

/** Cuts spaces and tabs. `trim` would also take the byte A0, with which `à` ends in UTF-8. */
export function trimBlanks(raw: string): string {
  let start = 0;
  let end = raw.length;
  while (raw[start] === " " || raw[start] === "\t") start++;
  while (end > start && (raw[end - 1] === " " || raw[end - 1] === "\t")) end--;
  return raw.slice(start, end);
}

function decode(bytes: Buffer, charset: TextDecoder | undefined): string {
  try {
    if (charset !== undefined) return charset.decode(bytes);
  } catch {
    // The label is wrong.
  }
  return isUtf8(bytes) ? bytes.toString() : fallback.decode(bytes);
}

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1;
}
