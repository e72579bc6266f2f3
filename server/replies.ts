import type { Call } from "../codec/message.ts";
import { RpcError } from "../codec/rpc_error.ts";
import type { Shape } from "../codec/shape/shape.ts";
import type { Link } from "../transport/link.ts";
import { unsendable } from "../transport/outflow.ts";

const MAX_FALLBACK_TEXT = 1000;

/** Answers a call. If the result cannot be encoded, nothing is sent and the error is returned. */
export function sendResult(
  link: Link,
  { id, echo, oneWay, method }: Call,
  body: unknown,
  shape: Shape | undefined,
): RpcError | undefined {
  try {
    if (!oneWay) link.send({ kind: "reply", id, body, shape, echo });
    else if (link.features.control) link.send({ kind: "reply", id, body: undefined, echo });
  } catch (cause) {
    return unsendable(`the result of ${method}`, "internal", cause);
  }
}

/** Answers a call with an error, even one that is too large or whose data cannot be encoded. */
export function sendError(link: Link, call: Call, error: RpcError, unstarted = false): void {
  if (call.oneWay && !link.features.control) return;
  const send = (error: RpcError) =>
    link.send({ kind: "reply", id: call.id, body: undefined, error, unstarted, echo: call.echo });
  try {
    send(error);
  } catch (cause) {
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
