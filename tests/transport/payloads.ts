import { Buffer } from "node:buffer";
import { assert } from "../support/assert.ts";

export const MIB = 1024 * 1024;
export const Fill = ([size, byte]) => new Uint8Array(size).fill(byte);
export const Echo = (value) => value;

export function assertFilled(bytes, size, byte) {
  assert.equal(bytes.length, size);
  assert.equal(Buffer.compare(bytes, new Uint8Array(size).fill(byte)), 0);
}
