import { brand } from "../../../base/brand.ts";
import { quote } from "../../../base/printable.ts";

const KEPT_BYTES = 4096;

/** What is wrong with the bytes: no frame at all, a frame over the limit, or half a frame. */
export type FrameFault = "malformed" | "too_large" | "truncated";

/** Bytes that cannot be read as a Goridge frame. Nothing after them can be read either. */
export class FrameError extends Error {
  /** Always `FrameError`. */
  override readonly name = "FrameError";
  /** What is wrong. Stray text can pass for the start of a frame that is `too_large`. */
  readonly fault: FrameFault;
  /** Up to 4 KiB of what came in place of a frame: often text that the peer printed. */
  readonly bytes: Uint8Array;

  /** Makes an error that quotes, and keeps a copy of, the start of `received`. */
  constructor(fault: FrameFault, problem: string, received: Uint8Array) {
    const bytes = received.slice(0, KEPT_BYTES);
    const text = quote(new TextDecoder().decode(bytes));
    super(`Cannot read a Goridge frame: ${problem}; received ${text}`);
    this.fault = fault;
    this.bytes = bytes;
  }
}
brand(FrameError, "FrameError");
