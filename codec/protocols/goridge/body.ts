// What the bodies of every Goridge version have in common.
import { RpcError } from "../../../base/rpc_error.ts";
import { CodecError } from "../../codec_error.ts";
import type { Format } from "../../format.ts";
import type { Call, Reply } from "../../message.ts";
import type { WireOptions } from "../../protocol.ts";
import { nodeOf, resolve } from "../../shape/node.ts";
import type { Shape } from "../../shape/shape.ts";
import { zeroOf } from "../../shape/zero.ts";
import { badArgument, badResult } from "../bad_body.ts";
import { requireFormat } from "../chosen_format.ts";
import { errorFromText } from "../error_text.ts";
import { FrameError } from "./frame_error.ts";

/** How to read a body: as a value in a format, or as the bytes themselves. */
export type BodyCodec = Format | "bytes";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Finds a format that a wire cannot do without. The one that the user chose keeps its options. */
export function formatFor(options: WireOptions, name: string): Format {
  return options.format?.name === name ? options.format : requireFormat(options, name);
}

function readBody(
  codec: BodyCodec,
  bytes: Uint8Array,
  start: number,
  end: number,
  shape: Shape | undefined,
): unknown {
  if (codec === "bytes" && takesBytes(shape)) return bytes.slice(start, end);
  // Go leaves the zero value in place when there is nothing to decode.
  if (start === end) return shape === undefined ? undefined : zeroOf(nodeOf(shape));
  if (codec !== "bytes") return codec.read(bytes, start, end, shape);
  throw new CodecError(`Cannot read raw or protobuf bytes as ${shape!.kind}: use t.bytes`, 0);
}

export function takesBytes(shape: Shape | undefined): boolean {
  if (shape === undefined) return true;
  let node = resolve(nodeOf(shape));
  while (node.kind === "optional") node = resolve(node.inner);
  return node.kind === "bytes" || node.kind === "any";
}

export function readCall(
  id: number,
  method: string,
  echo: unknown,
  shape: Shape | undefined,
  codec: BodyCodec,
  bytes: Uint8Array,
  start: number,
  end: number,
): Call {
  try {
    return { kind: "call", id, method, body: readBody(codec, bytes, start, end, shape), echo };
  } catch (cause) {
    return { kind: "call", id, method, body: undefined, echo, error: badArgument(method, cause) };
  }
}

export function readResult(
  id: number,
  shape: Shape | undefined,
  codec: BodyCodec,
  bytes: Uint8Array,
  start: number,
  end: number,
): Reply {
  try {
    return { kind: "reply", id, body: readBody(codec, bytes, start, end, shape) };
  } catch (cause) {
    return { kind: "reply", id, body: undefined, error: badResult(cause) };
  }
}

export function readFailure(id: number, text: Uint8Array): Reply {
  return { kind: "reply", id, body: undefined, error: errorFromText(decoder.decode(text)) };
}

/** Throws if a payload that is being written is one that this side would not read. */
export function checkSize(length: number, { maxMessageBytes }: WireOptions): void {
  if (length <= maxMessageBytes) return;
  throw new RpcError(
    "resource_exhausted",
    `A message of ${length} bytes is over the limit of ${maxMessageBytes}`,
  );
}

export function isTooLarge(thrown: unknown): thrown is FrameError {
  return thrown instanceof FrameError && thrown.fault === "too_large";
}

/** The answer to a call whose body is over the limit. The connection ends behind it. */
export function refusalOf(echo: unknown, cause: FrameError): Reply {
  const error = new RpcError("resource_exhausted", cause.message, { cause });
  return { kind: "reply", id: 0, body: undefined, echo, error };
}

/** The error for a frame that is whole, but is no part of an RPC exchange. */
export function notRpc(problem: string): RpcError {
  return new RpcError("internal", `Cannot read Goridge RPC: ${problem}`);
}

export function cannotCarry(kind: string): RpcError {
  return new RpcError("unimplemented", `Goridge has no ${kind} message`);
}

/** Ids for a server's calls. A peer's own numbers may repeat, so they are only echoed. */
export function idAfter(id: number): number {
  return id % 2 ** 30 + 1;
}
