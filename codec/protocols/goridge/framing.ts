import type { ByteWriter } from "../../bytes/byte_writer.ts";

/** One way of laying out the head of a frame. Wires use it to work on frames in place. */
export interface Framing {
  /** How many options a frame can have. Only a framing with options has stream bits. */
  readonly maxOptions: number;
  /** The size of a head with `optionCount` options. */
  headBytes(optionCount: number): number;
  /** Fills in the head reserved at `start`. Its payload is what follows, up to `out.length`. */
  sealHead(
    out: ByteWriter,
    start: number,
    flags: number,
    options: readonly number[],
    stream: number,
  ): void;
  /**
   * Finds where the frame at `start` ends, or returns -1 if it goes on past `end`. Throws a
   * `FrameError` as soon as the bytes so far cannot begin a frame.
   */
  scan(bytes: Uint8Array, start: number, end: number, maxPayloadBytes: number): number;
  /** The flags of the scanned frame at `start`. */
  flags(bytes: Uint8Array, start: number): number;
  /** The stream bits of the scanned frame at `start`. */
  stream(bytes: Uint8Array, start: number): number;
  /** How many options the scanned frame at `start` has. They end where its head ends. */
  optionCount(bytes: Uint8Array, start: number): number;
}

export const NO_OPTIONS: readonly number[] = Object.freeze([]);

export function readUint32(bytes: Uint8Array, at: number): number {
  return (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24) >>> 0;
}

export function hex(byte: number): string {
  return `0x${byte.toString(16).padStart(2, "0")}`;
}
