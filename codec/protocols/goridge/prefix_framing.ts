import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { V1_FLAGS, V2_FLAGS } from "./flags.ts";
import { FrameError } from "./frame_error.ts";
import { type Framing, hex } from "./framing.ts";

const SHORT_PREFIX = 9;
const LONG_PREFIX = 17;

/** A byte of flags and a 64-bit length. The long prefix repeats the length, big-endian. */
class PrefixFraming implements Framing {
  readonly maxOptions = 0;
  readonly #size: number;
  readonly #emptyFlag: number;
  readonly #unknownFlags: number;

  constructor(size: number, flags: { readonly empty: number }) {
    this.#size = size;
    this.#emptyFlag = flags.empty;
    this.#unknownFlags = ~Object.values(flags).reduce((all, flag) => all | flag);
  }

  headBytes(): number {
    return this.#size;
  }

  sealHead(out: ByteWriter, start: number, flags: number): void {
    const length = out.length - start - this.#size;
    if ((flags & this.#unknownFlags) !== 0) {
      throw new RangeError(`This version of Goridge has no flags ${hex(flags)}`);
    }
    if ((flags & this.#emptyFlag) !== 0 && length > 0) {
      throw new RangeError(`A Goridge frame flagged as empty cannot carry ${length} bytes`);
    }
    const high = Math.floor(length / 2 ** 32);
    out.bytes[start] = flags;
    out.view.setUint32(start + 1, length, true);
    out.view.setUint32(start + 5, high, true);
    if (this.#size === SHORT_PREFIX) return;
    out.view.setUint32(start + 9, high);
    out.view.setUint32(start + 13, length);
  }

  scan(bytes: Uint8Array, start: number, end: number, maxPayloadBytes: number): number {
    const present = Math.min(end - start, this.#size);
    if (present === 0) return -1;
    const flags = bytes[start];
    if ((flags & this.#unknownFlags) !== 0) {
      throw new FrameError("malformed", `unknown flags ${hex(flags)}`, bytes.subarray(start, end));
    }
    for (let i = SHORT_PREFIX; i < present; i++) {
      if (bytes[start + i] !== bytes[start + LONG_PREFIX - i]) {
        throw new FrameError("malformed", "its two lengths differ", bytes.subarray(start, end));
      }
    }
    // The low bytes come first, so part of a length is a lower bound on it.
    let length = 0;
    for (let i = Math.min(present, SHORT_PREFIX) - 1; i > 0; i--) {
      length = length * 256 + bytes[start + i];
    }
    if (length > maxPayloadBytes) {
      const problem = `its length of ${length} bytes is over the limit of ${maxPayloadBytes}`;
      throw new FrameError("too_large", problem, bytes.subarray(start, end));
    }
    const frameEnd = start + this.#size + ((flags & this.#emptyFlag) === 0 ? length : 0);
    return frameEnd <= end ? frameEnd : -1;
  }

  flags(bytes: Uint8Array, start: number): number {
    return bytes[start];
  }

  stream(): number {
    return 0;
  }

  optionCount(): number {
    return 0;
  }
}

export const v1Framing: Framing = /* @__PURE__ */ new PrefixFraming(SHORT_PREFIX, V1_FLAGS);
export const v2ShortFraming: Framing = /* @__PURE__ */ new PrefixFraming(SHORT_PREFIX, V2_FLAGS);
export const v2LongFraming: Framing = /* @__PURE__ */ new PrefixFraming(LONG_PREFIX, V2_FLAGS);
