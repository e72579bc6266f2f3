// Goridge's frames in every version, as the relay reads them.
import { crc32 } from "node:zlib";
import { ByteWriter } from "../../../codec/bytes/byte_writer.ts";
import {
  appendFrame,
  type Frame,
  framingOf,
  type GoridgeVersion,
  type OutgoingFrame,
  takeFrame,
} from "../../../codec/protocols/goridge/frame.ts";
import { FrameError } from "../../../codec/protocols/goridge/frame_error.ts";
import { Relay } from "../../../goridge/mod.ts";
import { cut, feed } from "../bytes.ts";
import { expectError, expectSame } from "../oracles.ts";
import type { Target } from "../target.ts";

const VERSIONS = ["goridge1", "goridge2.0", "goridge2.1", "goridge2", "goridge3"] as const;
const NO_LIMIT = 2 ** 32 - 1;

export function bytesOfFrames(version: GoridgeVersion, frames: OutgoingFrame[]): Uint8Array {
  const out = new ByteWriter();
  for (const frame of frames) appendFrame(out, framingOf(version), frame, NO_LIMIT);
  return out.bytes.slice(0, out.length);
}

/** Without this, hardly any change to a version 3 head would get past its CRC. */
export function repairChecksums(bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at + 12 <= bytes.length && bytes[at] >> 4 === 1;) {
    view.setUint32(at + 6, crc32(bytes.subarray(at, at + 6)), true);
    at += Math.max(12, 4 * (bytes[at] & 15)) + view.getUint32(at + 2, true);
  }
}

export const goridgeFrames: Target = {
  repair: repairChecksums,
  prepare(random) {
    const version = random.pick([...VERSIONS, "goridge3"] as const);
    const maxPayloadBytes = random.pick([30, 1 << 20, NO_LIMIT]);
    const frames = random.list(1, 4, () => ({
      flags: random.pick(version === "goridge1" ? [0, 1, 32, 64] : [0, 4, 8, 16]),
      payload: random.bytes(30),
      ...version === "goridge3" &&
        { options: random.list(0, 10, () => random.next()), stream: random.below(16) },
    }));
    const framing = framingOf(version);
    const takeAll = (chunks: Uint8Array[]) => {
      const frames: Frame[] = [];
      try {
        const rest = feed(chunks, (input) => takeFrame(input, framing, maxPayloadBytes), frames);
        return { frames, hasFailed: rest.length > 0 };
      } catch (thrown) {
        expectError(thrown, FrameError);
        return { frames, hasFailed: true };
      }
    };
    const receiveAll = async (chunks: Uint8Array[]) => {
      const streams = { readable: ReadableStream.from(chunks), writable: new WritableStream() };
      const relay = new Relay(streams, { version, maxPayloadBytes });
      const frames: Frame[] = [];
      try {
        for await (const frame of relay) frames.push(frame);
        return { frames, hasFailed: false };
      } catch (thrown) {
        expectError(thrown, FrameError);
        return { frames, hasFailed: true };
      } finally {
        relay.close();
      }
    };
    return {
      setting: JSON.stringify({ version, maxPayloadBytes }),
      valid: bytesOfFrames(version, frames),
      check(input, random) {
        const whole = takeAll([input]);
        expectSame("Chunks give other frames than the whole", whole, takeAll(cut(input, random)));
        const again = takeAll([bytesOfFrames(version, whole.frames)]);
        expectSame("A frame changes when it is sent on", whole.frames, again.frames);
        if (!random.oneIn(4)) return !whole.hasFailed;
        return receiveAll(cut(input, random)).then((received) => {
          expectSame("The relay disagrees with its framing", whole, received);
          return !whole.hasFailed;
        });
      },
    };
  },
};
