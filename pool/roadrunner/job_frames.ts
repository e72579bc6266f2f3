import { STREAM_BITS, V2_FLAGS, V3_FLAGS } from "../../codec/protocols/goridge/flags.ts";
import type { Frame, GoridgeVersion, OutgoingFrame } from "../../codec/protocols/goridge/frame.ts";
import type { ReplyPart } from "../job/payload.ts";

const NO_BYTES = new Uint8Array(0);

/** One step of a worker's answer. */
export type Answer =
  | { readonly error: string }
  | { readonly error?: undefined; readonly part: ReplyPart; readonly stream: number };

/** How one generation of RoadRunner lays jobs and replies out in frames. */
export interface JobFrames {
  readonly version: GoridgeVersion;
  /** The flags of a command, such as the pid request. */
  readonly commandFlags: number;
  /** The flag that a worker sets on its answer to a command. */
  readonly controlFlag: number;
  job(job: ReplyPart): OutgoingFrame[];
  /** Gives nothing if the answer takes one more frame, which then comes with this as `previous`. */
  answer(frame: Frame, previous: Frame | undefined): Answer | undefined;
}

export const PONG_FRAME: OutgoingFrame = { stream: STREAM_BITS.pong };
export const STOP_STREAM_FRAME: OutgoingFrame = { stream: STREAM_BITS.stop };

/** The text of a worker's error is cut here, since it goes on into logs and dead letters. */
const MAX_ERROR_BYTES = 1024 * 1024;

function errorOf({ payload }: Frame): Answer {
  return { error: new TextDecoder().decode(payload.subarray(0, MAX_ERROR_BYTES)) };
}

/** RoadRunner 2 and later: one frame, whose option is the length of the context. */
export const singleFrames: JobFrames = {
  version: "goridge3",
  commandFlags: V3_FLAGS.control | V3_FLAGS.json,
  controlFlag: V3_FLAGS.control,
  job: ({ context, body, codec }) => [{
    flags: codec === "protobuf" ? V3_FLAGS.protobuf : V3_FLAGS.json,
    options: [context.length],
    payload: [context, body],
  }],
  answer(frame) {
    const { flags, options, payload, stream } = frame;
    if (flags & V3_FLAGS.error) return errorOf(frame);
    if (options.length !== 1 || options[0] > payload.length) {
      throw new Error(`a reply of ${payload.length} bytes has the context length [${options}]`);
    }
    const split = options[0];
    const context = split === 0 ? NO_BYTES : payload.subarray(0, split);
    const body = split === 0 ? payload : payload.subarray(split);
    const codec = flags & V3_FLAGS.protobuf ? "protobuf" : "json";
    return { part: { context, body, codec }, stream };
  },
};

/** RoadRunner 1.x: a context frame, then a body frame. */
export function pairedFrames(version: GoridgeVersion): JobFrames {
  return {
    version,
    commandFlags: V2_FLAGS.control,
    controlFlag: V2_FLAGS.control,
    job: ({ context, body }) => [
      { flags: V2_FLAGS.control | V2_FLAGS.raw, payload: context },
      { payload: body },
    ],
    answer(frame, previous) {
      if (previous) {
        return {
          part: { context: previous.payload, body: frame.payload, codec: "json" },
          stream: 0,
        };
      }
      if (!(frame.flags & V2_FLAGS.control)) throw new Error("a reply has no context frame");
      return frame.flags & V2_FLAGS.error ? errorOf(frame) : undefined;
    },
  };
}
