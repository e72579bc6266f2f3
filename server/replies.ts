import { RpcError, toRpcError } from "../base/rpc_error.ts";
import { UnreadBlobs } from "../codec/blobs.ts";
import type { Call } from "../codec/message.ts";
import type { Shape } from "../codec/shape/shape.ts";
import { unsendable } from "../transport/streams/outflow.ts";
import type { AnsweringLink } from "./answering_link.ts";

const MAX_FALLBACK_TEXT = 1000;

/** How the engine words a bug. A handler's own messages stay as they are, since callers match them. */
const BUG =
  /^Cannot (read|set|destructure|access) | is not (a function|a constructor|defined|iterable)/;

/** What the caller is told of a throw. */
export function errorFor({ method }: Call, thrown: unknown): RpcError {
  const error = toRpcError(thrown);
  const isBug = error !== thrown && BUG.test(error.message) &&
    (thrown instanceof TypeError || thrown instanceof ReferenceError);
  return isBug
    ? new RpcError("unknown", `${method} failed: ${error.message}`, { cause: thrown })
    : error;
}

/** Answers a call. If the result cannot be encoded, nothing is sent and the error is returned. */
export function sendResult(
  link: AnsweringLink,
  { id, echo, oneWay, method, exact }: Call,
  body: unknown,
  shape: Shape | undefined,
): RpcError | undefined {
  try {
    if (!oneWay) link.send({ kind: "reply", id, body, shape, exact, echo });
    else if (link.features.control) link.send({ kind: "reply", id, body: undefined, echo });
  } catch (cause) {
    return unsendable(`the result of ${method}`, "internal", cause);
  }
}

/**
 * Answers a call with an error, even one that is too large or whose data cannot be encoded. With
 * `mayWait`, data that has blobs to be read first is not sent, and they are returned.
 */
export function sendError(
  link: AnsweringLink,
  call: Call,
  error: RpcError,
  unstarted = false,
  mayWait = false,
): UnreadBlobs | undefined {
  if (call.oneWay && !link.features.control) return;
  const { id, echo, exact } = call;
  const send = (error: RpcError) =>
    link.send({ kind: "reply", id, body: undefined, error, unstarted, exact, echo });
  try {
    send(error);
  } catch (cause) {
    if (mayWait && cause instanceof UnreadBlobs) return cause;
    const text = String(error.message).slice(0, MAX_FALLBACK_TEXT).toWellFormed();
    const note = error.data === undefined
      ? ""
      : ` (${unsendable("its data", "internal", cause).message})`;
    try {
      send(new RpcError(error.code, text + note.slice(0, MAX_FALLBACK_TEXT).toWellFormed()));
    } catch (cause) {
      link.fail(cause);
    }
  }
}
