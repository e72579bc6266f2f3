// Short text goes through loops of our own, because a call into TextEncoder or TextDecoder
// costs as much as dozens of characters.

const encoder = new TextEncoder();
const lenient = new TextDecoder("utf-8", { ignoreBOM: true });
const strict = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });
const { fromCharCode } = String;

const LONGEST_WRITTEN_BY_HAND = 64;
const LONGEST_READ_BY_HAND = 48;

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
  if (end - start <= LONGEST_READ_BY_HAND) {
    let bits = 0;
    for (let i = start; i < end; i++) bits |= bytes[i];
    if (bits < 0x80) return readAscii(bytes, start, end);
  }
  const part = bytes.subarray(start, end);
  const text = lenient.decode(part);
  // The lenient decoder is the quicker one, and leaves U+FFFD wherever the strict one would throw.
  if (!text.includes("\ufffd")) return text;
  try {
    return strict.decode(part);
  } catch {
    return undefined;
  }
}

/** Decodes UTF-8, with U+FFFD in place of whatever is invalid. */
export function readLossyUtf8(bytes: Uint8Array, start: number, end: number): string {
  return lenient.decode(bytes.subarray(start, end));
}

function readAscii(b: Uint8Array, i: number, end: number): string {
  let text = "";
  for (; i + 8 <= end; i += 8) {
    text += fromCharCode(
      b[i],
      b[i + 1],
      b[i + 2],
      b[i + 3],
      b[i + 4],
      b[i + 5],
      b[i + 6],
      b[i + 7],
    );
  }
  for (; i < end; i++) text += fromCharCode(b[i]);
  return text;
}

/** Orders text as its UTF-8 bytes are ordered, which is how Go sorts strings. */
export function compareUtf8(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return a.codePointAt(i)! - b.codePointAt(i)!;
  }
  return a.length - b.length;
}
