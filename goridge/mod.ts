/**
 * Goridge frames over sockets and pipes, without RPC.
 *
 * ```ts
 * import { Relay, V3_FLAGS } from "@ferry/rpc/goridge";
 *
 * const child = new Deno.Command("cat", { stdin: "piped", stdout: "piped" }).spawn();
 * using relay = new Relay({ readable: child.stdout, writable: child.stdin });
 * await relay.send({ flags: V3_FLAGS.raw, payload: new Uint8Array([1, 2, 3]) });
 * console.log(await relay.receive());
 * ```
 *
 * @module
 */
export { STREAM_BITS, V1_FLAGS, V2_FLAGS, V3_FLAGS } from "../codec/protocols/goridge/flags.ts";
export { FrameError, type FrameFault } from "../codec/protocols/goridge/frame_error.ts";
export { protobufBytes } from "../codec/protocols/goridge/protobuf_bytes.ts";
export type { Frame, GoridgeVersion, OutgoingFrame } from "../codec/protocols/goridge/frame.ts";
export type { Channel, StreamPair } from "../transport/channel.ts";
export { Relay, type RelayOptions } from "./relay.ts";
