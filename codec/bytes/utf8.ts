// Short text goes through loops of our own, because a call into TextEncoder or TextDecoder
// costs as much as dozens of characters.

const encoder = new TextEncoder();
const lenient = new TextDecoder("utf-8", { ignoreBOM: true });
const strict = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });
const { fromCharCode } = String;

const LONGEST_WRITTEN_BY_HAND = 64;
const LONGEST_ASCII_BY_HAND = 96;
const LONGEST_READ_BY_HAND = 24;
/** Argument lists for `fromCharCode`, which then makes one flat string. */
const unitsOfLength = Array.from(
  { length: LONGEST_READ_BY_HAND + 1 },
  (_, length) => Array.from({ length }, () => 0),
);

type Utf8Slice = (this: Uint8Array, start: number, end: number) => string;
/** `Buffer`'s method reads a range with no view made for it, at half the fixed cost. */
let utf8Slice: Utf8Slice | undefined;
/** Deno takes milliseconds to load `Buffer`, so that waits until a program proves busy. */
let readsUntilBuffer = 20_000;
const LONGEST_SLICED = 1024;

/**
 * Writes `text` at `at` and returns where it ends, or -1 if it holds a lone surrogate. There must
 * be room for three bytes for each of its UTF-16 units.
 */
export function writeUtf8(bytes: Uint8Array, at: number, text: string): number {
  const { length } = text;
  if (length > LONGEST_WRITTEN_BY_HAND) {
    return text.isWellFormed() ? at + encoder.encodeInto(text, bytes.subarray(at)).written : -1;
  }
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    if (unit >= 0x80) return writeNonAscii(bytes, at + i, text, i);
    bytes[at + i] = unit;
  }
  return at + length;
}

/**
 * Writes short ASCII text four characters to a store, and says whether `text` was that. There
 * must be room for three bytes more than it has.
 */
export function writeAscii(view: DataView, at: number, text: string): boolean {
  const { length } = text;
  if (length > LONGEST_ASCII_BY_HAND) return false;
  let bits = 0;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    const a = text.charCodeAt(i);
    const b = text.charCodeAt(i + 1);
    const c = text.charCodeAt(i + 2);
    const d = text.charCodeAt(i + 3);
    bits |= a | b | c | d;
    view.setInt32(at + i, a | (b << 8) | (c << 16) | (d << 24), true);
  }
  for (; i < length; i++) {
    const unit = text.charCodeAt(i);
    bits |= unit;
    view.setUint8(at + i, unit);
  }
  return bits < 0x80;
}

function writeNonAscii(bytes: Uint8Array, at: number, text: string, from: number): number {
  for (let i = from; i < text.length; i++) {
    let point = text.charCodeAt(i);
    if (point < 0x80) {
      bytes[at++] = point;
      continue;
    }
    if (point < 0x800) bytes[at++] = 0xc0 | (point >> 6);
    else {
      if ((point & 0xf800) !== 0xd800) bytes[at++] = 0xe0 | (point >> 12);
      else {
        point = text.codePointAt(i++)!;
        if (point < 0x10000) return -1;
        bytes[at++] = 0xf0 | (point >> 18);
        bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
      }
      bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
    }
    bytes[at++] = 0x80 | (point & 0x3f);
  }
  return at;
}

/** Decodes UTF-8, and keeps a leading byte-order mark; `undefined` if it is invalid. */
export function readUtf8(bytes: Uint8Array, start: number, end: number): string | undefined {
  const length = end - start;
  if (length <= LONGEST_READ_BY_HAND) {
    const units = unitsOfLength[length];
    let bits = 0;
    for (let i = 0; i < length; i++) bits |= units[i] = bytes[start + i];
    if (bits < 0x80) return fromCharCode.apply(null, units);
  }
  return readAnyUtf8(bytes, start, end);
}

function readAnyUtf8(bytes: Uint8Array, start: number, end: number): string | undefined {
  const text = readLossyUtf8(bytes, start, end);
  // The lenient decoder is the quicker one, and leaves U+FFFD wherever the strict one would throw.
  if (!text.includes("\ufffd")) return text;
  try {
    return strict.decode(bytes.subarray(start, end));
  } catch {
    return undefined;
  }
}

/** Decodes UTF-8, with U+FFFD in place of whatever is invalid. */
export function readLossyUtf8(bytes: Uint8Array, start: number, end: number): string {
  if (utf8Slice !== undefined) {
    if (end - start <= LONGEST_SLICED) return utf8Slice.call(bytes, start, end);
  } else if (--readsUntilBuffer === 0) {
    const { Buffer } = globalThis as { Buffer?: { prototype: { utf8Slice?: Utf8Slice } } };
    utf8Slice = Buffer?.prototype.utf8Slice;
  }
  return lenient.decode(bytes.subarray(start, end));
}

/** Orders text as its UTF-8 bytes are ordered, which is how Go sorts strings. */
export function compareUtf8(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return a.codePointAt(i)! - b.codePointAt(i)!;
  }
  return a.length - b.length;
}
