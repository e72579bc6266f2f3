import { FrameError } from "./frame_error.ts";
import { type Framing, hex, readUint32 } from "./framing.ts";

const VERSION = 1;
const FIXED_WORDS = 3;
const FIXED_BYTES = 4 * FIXED_WORDS;
const MAX_OPTIONS = 10;
const LENGTH_AT = 2;
const CRC_AT = 6;
const STREAM_AT = 10;

const CRC_TABLE = /* @__PURE__ */ Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ crc >>> 1 : crc >>> 1;
  return crc;
});

/** The IEEE CRC-32 of the six bytes that open a frame. */
function checksum(bytes: Uint8Array, start: number): number {
  let crc = -1;
  for (let i = start; i < start + CRC_AT; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ crc >>> 8;
  return ~crc;
}

/** Whether as much of the CRC as has arrived is right. */
export function crcHolds(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start <= CRC_AT) return true;
  let crc = checksum(bytes, start);
  for (let i = start + CRC_AT; i < Math.min(end, start + STREAM_AT); i++, crc >>>= 8) {
    if (bytes[i] !== (crc & 0xff)) return false;
  }
  return true;
}

/** Version and head size, flags, a 32-bit length, a CRC of those, stream bits, then options. */
export const v3Framing: Framing = {
  maxOptions: MAX_OPTIONS,

  headBytes: (optionCount) => FIXED_BYTES + 4 * optionCount,

  sealHead(out, start, flags, options, stream) {
    const { bytes, view } = out;
    const length = out.length - start - FIXED_BYTES - 4 * options.length;
    if (length >= 2 ** 32) throw new RangeError(`A Goridge 3 frame cannot carry ${length} bytes`);
    bytes[start] = VERSION << 4 | FIXED_WORDS + options.length;
    bytes[start + 1] = flags;
    view.setUint32(start + LENGTH_AT, length, true);
    view.setInt32(start + CRC_AT, checksum(bytes, start), true);
    view.setUint16(start + STREAM_AT, stream, true);
    for (let i = 0; i < options.length; i++) {
      view.setUint32(start + FIXED_BYTES + 4 * i, options[i], true);
    }
  },

  scan(bytes, start, end, maxPayloadBytes) {
    if (start === end) return -1;
    const first = bytes[start];
    const words = first & 0x0f;
    if (first >> 4 !== VERSION || words < FIXED_WORDS || words > FIXED_WORDS + MAX_OPTIONS) {
      const problem = `no version 3 frame starts with ${hex(first)}`;
      throw new FrameError("malformed", problem, bytes.subarray(start, end));
    }
    if (!crcHolds(bytes, start, end)) {
      throw new FrameError("malformed", "its CRC is wrong", bytes.subarray(start, end));
    }
    if (end - start < STREAM_AT) return -1;
    const length = readUint32(bytes, start + LENGTH_AT);
    if (length > maxPayloadBytes) {
      const problem = `its length of ${length} bytes is over the limit of ${maxPayloadBytes}`;
      throw new FrameError("too_large", problem, bytes.subarray(start, end));
    }
    const frameEnd = start + 4 * words + length;
    return frameEnd <= end ? frameEnd : -1;
  },

  flags: (bytes, start) => bytes[start + 1],
  stream: (bytes, start) => bytes[start + STREAM_AT],
  optionCount: (bytes, start) => (bytes[start] & 0x0f) - FIXED_WORDS,
};
