// Short texts are encoded into shared slabs, since a buffer of its own costs more than a response.
// No part of a slab is used twice, so the bytes stay good for as long as a write takes.

const SLAB_BYTES = 64 * 1024;
/** A longer text gets a buffer of its own. */
export const MAX_SLAB_TEXT = 4096;

const encoder = new TextEncoder();
let slab = new ArrayBuffer(0);
let used = 0;
let size = 0;

export function utf8(text: string): Uint8Array {
  if (text.length > MAX_SLAB_TEXT) return encoder.encode(text);
  const { written } = encoder.encodeInto(text, room(text.length * 3));
  used += written;
  return new Uint8Array(slab, used - written, written);
}

/** The bytes of a text that is all ASCII, or else `undefined`. */
export function ascii(text: string): Uint8Array | undefined {
  const { length } = text;
  const bytes = length > SLAB_BYTES / 4 ? new Uint8Array(length) : room(length);
  // The room is a byte for each character, so any wider character leaves some unread.
  if (encoder.encodeInto(text, bytes).read !== length) return undefined;
  if (length <= SLAB_BYTES / 4) used += length;
  return bytes;
}

/** A byte for each character, as headers have it. */
export function latin1(text: string): Uint8Array {
  return ascii(text) ?? Uint8Array.from(text, (character) => character.charCodeAt(0));
}

function room(bytes: number): Uint8Array {
  if (used + bytes > size) {
    slab = new ArrayBuffer(size = SLAB_BYTES);
    used = 0;
  }
  return new Uint8Array(slab, used, bytes);
}
