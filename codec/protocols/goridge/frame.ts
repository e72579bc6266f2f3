import { quote } from "../../../base/printable.ts";
import type { ByteWriter } from "../../bytes/byte_writer.ts";
import type { Input } from "../../protocol.ts";
import { type Framing, NO_OPTIONS, readUint32 } from "./framing.ts";
import { v1Framing, v2LongFraming, v2ShortFraming } from "./prefix_framing.ts";
import { v3Framing } from "./v3_framing.ts";

/** A version of Goridge. `goridge2` is 2.1.2 and later, with the 17-byte prefix. */
export type GoridgeVersion = "goridge1" | "goridge2.0" | "goridge2.1" | "goridge2" | "goridge3";

/** A frame that has arrived. */
export interface Frame {
  /** Bits of `V1_FLAGS`, `V2_FLAGS` or `V3_FLAGS`. */
  readonly flags: number;
  /** The payload, which is the receiver's to keep. */
  readonly payload: Uint8Array;
  /** Unsigned 32-bit numbers. Empty before version 3. */
  readonly options: readonly number[];
  /** Bits of `STREAM_BITS`. Zero before version 3. */
  readonly stream: number;
}

/** A frame to send. What is left out is zero or empty. */
export interface OutgoingFrame {
  /** Bits of `V1_FLAGS`, `V2_FLAGS` or `V3_FLAGS`. */
  readonly flags?: number;
  /** The payload, whole or as parts to be joined. */
  readonly payload?: Uint8Array | readonly Uint8Array[];
  /** Up to ten unsigned 32-bit numbers. Version 3 only. */
  readonly options?: readonly number[];
  /** Bits of `STREAM_BITS`. Version 3 only. */
  readonly stream?: number;
}

const FRAMINGS: Record<GoridgeVersion, Framing> = {
  "goridge1": v1Framing,
  "goridge2.0": v2ShortFraming,
  "goridge2.1": v2ShortFraming,
  "goridge2": v2LongFraming,
  "goridge3": v3Framing,
};

export function framingOf(version: GoridgeVersion): Framing {
  if (Object.hasOwn(FRAMINGS, version)) return FRAMINGS[version];
  const known = Object.keys(FRAMINGS).join(", ");
  throw new RangeError(`No Goridge version is named ${quote(String(version))}. Known: ${known}`);
}

/** Appends one frame. If it throws, `out.length` is as it was. */
export function appendFrame(
  out: ByteWriter,
  framing: Framing,
  frame: OutgoingFrame,
  maxPayloadBytes: number,
): void {
  const { flags = 0, payload = [], options = NO_OPTIONS, stream = 0 } = frame;
  checkHead(framing, flags, options, stream);
  const parts: readonly Uint8Array[] = Array.isArray(payload) ? payload : [payload];
  let length = 0;
  for (const part of parts) {
    if (!(part instanceof Uint8Array)) {
      throw new TypeError(`A Goridge payload must be a Uint8Array, not ${typeof part}`);
    }
    length += part.length;
  }
  if (length > maxPayloadBytes) {
    throw new RangeError(
      `A Goridge payload of ${length} bytes is over the limit of ${maxPayloadBytes}`,
    );
  }
  const start = out.length;
  const headBytes = framing.headBytes(options.length);
  out.reserve(headBytes + length);
  out.length += headBytes;
  for (const part of parts) out.writeBytes(part);
  try {
    framing.sealHead(out, start, flags, options, stream);
  } catch (error) {
    out.length = start;
    throw error;
  }
}

function checkHead(framing: Framing, flags: number, options: readonly number[], stream: number) {
  if ((flags & 0xff) !== flags || (stream & 0xff) !== stream) {
    throw new RangeError(`Goridge flags and stream bits are bytes, not ${flags} and ${stream}`);
  }
  if (framing.maxOptions === 0 && (options.length > 0 || stream !== 0)) {
    throw new RangeError("Goridge frames have no options or stream bits before version 3");
  }
  if (options.length > framing.maxOptions) {
    throw new RangeError(
      `A Goridge frame has at most ${framing.maxOptions} options, not ${options.length}`,
    );
  }
  for (let i = 0; i < options.length; i++) {
    if (options[i] >>> 0 !== options[i]) {
      throw new RangeError(`A Goridge option is an unsigned 32-bit integer, not ${options[i]}`);
    }
  }
}

/** Takes the next frame, or returns `undefined` if more bytes are needed. Throws `FrameError`. */
export function takeFrame(
  input: Input,
  framing: Framing,
  maxPayloadBytes: number,
): Frame | undefined {
  const { bytes, start } = input;
  const end = framing.scan(bytes, start, input.end, maxPayloadBytes);
  if (end < 0) return undefined;
  const optionCount = framing.optionCount(bytes, start);
  const payloadStart = start + framing.headBytes(optionCount);
  const options = [];
  for (let at = payloadStart - 4 * optionCount; at < payloadStart; at += 4) {
    options.push(readUint32(bytes, at));
  }
  input.start = end;
  return {
    flags: framing.flags(bytes, start),
    payload: bytes.slice(payloadStart, end),
    options,
    stream: framing.stream(bytes, start),
  };
}
