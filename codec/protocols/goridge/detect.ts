import type { GoridgeVersion } from "./frame.ts";
import { crcHolds } from "./v3_framing.ts";

const V1_HEADER = 0x00;
const V2_HEADER = 0x14;
const V3_TWO_OPTIONS = 0x15;
const SHORT_PREFIX = 9;
const SEQUENCE_BYTES = 8;
const V3_CRC_END = 10;

/**
 * The version of the RPC request that `bytes` open: `null` if they open none, and `undefined` if
 * it takes more bytes to tell. Every byte that it waits for is part of the first request.
 */
export function detectVersion(bytes: Uint8Array): GoridgeVersion | null | undefined {
  if (bytes.length === 0) return undefined;
  if (bytes[0] === V3_TWO_OPTIONS) {
    if (!crcHolds(bytes, 0, bytes.length)) return null;
    return bytes.length < V3_CRC_END ? undefined : "goridge3";
  }
  if (bytes[0] !== V1_HEADER && bytes[0] !== V2_HEADER) return null;
  // The first frame holds a method's name, whose length fits in the two low bytes.
  if (bytes.subarray(3, SHORT_PREFIX).some((byte) => byte !== 0)) return null;
  if (bytes.length <= SHORT_PREFIX) return undefined;
  const length = bytes[1] | bytes[2] << 8;
  if (length === 0) return null;
  if (bytes[0] === V1_HEADER) return "goridge1";
  // A name never starts or ends with zero, but a big-endian length and a sequence number do.
  if (bytes[SHORT_PREFIX] === 0) return "goridge2";
  if (length <= SEQUENCE_BYTES) return "goridge2.0";
  if (bytes.length < SHORT_PREFIX + length) return undefined;
  return bytes[SHORT_PREFIX + length - 1] === 0 ? "goridge2.1" : "goridge2.0";
}
