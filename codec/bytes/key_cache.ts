import { readUtf8 } from "./utf8.ts";

// Keys repeat. A hit makes no string, and gives one that V8 has already interned.

const SLOTS = 2048;
const LONGEST_KEY = 31;
/** Each slot holds a length and then that many bytes. */
const spellings = new Uint8Array(SLOTS * (LONGEST_KEY + 1));
const keys: string[] = new Array(SLOTS).fill("");

/** `readUtf8` for text that is likely to come again. */
export function readKey(bytes: Uint8Array, start: number, end: number): string | undefined {
  const length = end - start;
  if (length === 0 || length > LONGEST_KEY) return readUtf8(bytes, start, end);
  const sample = length | (bytes[start] << 8) | (bytes[start + (length >> 1)] << 16) |
    (bytes[end - 1] << 24);
  const slot = Math.imul(sample, 0x9e3779b1) >>> 21;
  const base = slot * (LONGEST_KEY + 1) + 1;
  if (spellings[base - 1] === length) {
    let i = 0;
    while (i < length && spellings[base + i] === bytes[start + i]) i++;
    if (i === length) return keys[slot];
  }
  const key = readUtf8(bytes, start, end);
  if (key === undefined) return undefined;
  spellings[base - 1] = length;
  for (let i = 0; i < length; i++) spellings[base + i] = bytes[start + i];
  return keys[slot] = key;
}
