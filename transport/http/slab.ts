// Short texts are encoded into shared slabs, since a buffer of its own costs more than a response.
// No part of a slab is used twice, so the bytes stay good for as long as a write takes.

const SLAB_BYTES = 64 * 1024;
/** A longer text gets a buffer of its own. */
const MAX_SLAB_TEXT = 4096;

/** Up to this many characters, a loop is quicker than a call of the encoder. */
const MAX_LOOPED_TEXT = 48;

const encoder = new TextEncoder();
let buffer = new ArrayBuffer(0);
let slab = new Uint8Array(buffer);
let used = 0;

export function utf8(text: string): Uint8Array {
  if (text.length > MAX_SLAB_TEXT) return encoder.encode(text);
  reserve(text.length * 3);
  return claim(encoder.encodeInto(text, new Uint8Array(buffer, used, text.length * 3)).written);
}

/** A byte for each character, as headers have it. */
export function latin1(text: string): Uint8Array {
  if (text.length <= MAX_SLAB_TEXT) {
    reserve(text.length);
    if (putAscii(text, used)) return claim(text.length);
  }
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** A head and a body in one piece. `undefined` unless both are short and the head is ASCII. */
export function joined(head: string, body: Uint8Array): Uint8Array | undefined {
  if (head.length > MAX_SLAB_TEXT || body.length > MAX_SLAB_TEXT) return undefined;
  reserve(head.length + body.length);
  if (!putAscii(head, used)) return undefined;
  slab.set(body, used + head.length);
  return claim(head.length + body.length);
}

/** The inverse of `latin1`, for a few kilobytes. */
export function textOf(bytes: Uint8Array): string {
  return String.fromCharCode.apply(null, bytes as unknown as number[]);
}

/**
 * `start`, the body's length, an empty line and the body, in one piece. `undefined` unless both
 * are short and the body is bytes or ASCII, whose length is known before it is encoded.
 */
export function framed(start: Uint8Array, body: string | Uint8Array): Uint8Array | undefined {
  const { length } = body;
  if (length > MAX_SLAB_TEXT || start.length > MAX_SLAB_TEXT) return undefined;
  const digits = length < 10 ? 1 : length < 100 ? 2 : length < 1000 ? 3 : 4;
  const headSize = start.length + digits + 4;
  reserve(headSize + length);
  const at = used + headSize;
  if (typeof body !== "string") slab.set(body, at);
  else if (!putAscii(body, at)) return undefined;
  slab.set(start, used);
  for (let i = 0, rest = length; i < digits; i++, rest = rest / 10 | 0) {
    slab[at - 5 - i] = 0x30 + rest % 10;
  }
  slab[at - 4] = slab[at - 2] = 13;
  slab[at - 3] = slab[at - 1] = 10;
  return claim(headSize + length);
}

/** False if the text is not all ASCII. */
function putAscii(text: string, at: number): boolean {
  const { length } = text;
  // The room is a byte for each character, so any wider character leaves some unread.
  if (length > MAX_LOOPED_TEXT) {
    return encoder.encodeInto(text, new Uint8Array(buffer, at, length)).read === length;
  }
  let bits = 0;
  for (let i = 0; i < length; i++) bits |= slab[at + i] = text.charCodeAt(i);
  return bits < 0x80;
}

function reserve(bytes: number): void {
  if (used + bytes <= slab.length) return;
  slab = new Uint8Array(buffer = new ArrayBuffer(SLAB_BYTES));
  used = 0;
}

function claim(bytes: number): Uint8Array {
  used += bytes;
  return new Uint8Array(buffer, used - bytes, bytes);
}
