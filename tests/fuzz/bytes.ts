import type { Input } from "../../codec/protocol.ts";
import type { Random } from "./random.ts";

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

export function join(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** Cuts at random places, and now and then at every byte. */
export function cut(bytes: Uint8Array, random: Random): Uint8Array[] {
  const longest = bytes.length < 200 && random.oneIn(4) ? 1 : 2 + (bytes.length >> random.below(4));
  const chunks = [];
  for (let at = 0; at < bytes.length;) {
    chunks.push(bytes.subarray(at, at += 1 + random.below(longest)));
  }
  return chunks;
}

/** Bytes that a parser which reads outside its bounds would take for part of a value. */
const BAIT = utf8('1"}]\n\x01\x01\x01');

/**
 * Feeds chunks to `take`, which is called until it gives nothing, and adds what it gives to
 * `taken`. As on a connection, the unread bytes move between chunks and old storage is overwritten.
 */
export function feed<T>(chunks: Uint8Array[], take: (input: Input) => T | undefined, taken: T[]) {
  let unread: Uint8Array = new Uint8Array(0);
  for (const chunk of chunks) {
    const start = (unread.length + chunk.length) % 3;
    const bytes = join([BAIT.subarray(0, start), unread, chunk, BAIT]);
    const input = { bytes, start, end: bytes.length - BAIT.length };
    for (let item; (item = take(input)) !== undefined;) taken.push(item);
    if (input.start < start || input.start > input.end) {
      throw new RangeError("The parser moved outside its input");
    }
    unread = bytes.slice(input.start, input.end);
    bytes.fill(0xee);
  }
  return unread;
}
