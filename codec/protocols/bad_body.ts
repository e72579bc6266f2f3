// The errors that every wire gives for a body that it cannot decode.
import { type ErrorCode, messageOf, RpcError } from "../../base/rpc_error.ts";
import { CodecError } from "../codec_error.ts";
import type { Call } from "../message.ts";

/** A value that is too large may be sound, so it does not get the code of a faulty one. */
export function codeFor(cause: unknown, faulty: ErrorCode): ErrorCode {
  return cause instanceof CodecError && cause.tooLarge ? "resource_exhausted" : faulty;
}

/** The first call of a refused client, of which only what it takes to answer has been read. */
export function unreadCall(echo: unknown, oneWay = false): Call {
  return { kind: "call", id: 0, method: "", body: undefined, oneWay, echo };
}

export function badArgument(method: string, cause: unknown): RpcError {
  const message = `Bad argument for ${method.slice(0, 200)}: ${messageOf(cause)}`;
  return new RpcError(codeFor(cause, "invalid_argument"), message, { cause });
}

export function badResult(cause: unknown): RpcError {
  const message = `Bad result from the server: ${messageOf(cause)}`;
  return new RpcError(codeFor(cause, "internal"), message, { cause });
}
