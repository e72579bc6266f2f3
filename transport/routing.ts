import { RpcError } from "../base/rpc_error.ts";
import type { Message } from "../codec/message.ts";
import type { Link } from "./link.ts";

/** Gives a message that has arrived on `link` to the side that it is for. */
export function route(link: Link, message: Message, size: number): void {
  switch (message.kind) {
    case "call":
      return link.callee.onCall(message, size);
    case "reply":
      return link.caller?.onReply(message);
    case "cancel":
      return link.callee.onCancel(message);
    case "ping":
      // A peer that is sent a backlog hears from us anyway.
      return void (link.congested || link.send({ kind: "pong" }));
    case "pong":
      link.caller?.onPong?.();
      return link.callee.onPong?.();
    case "goodbye":
      if (message.error === undefined) return link.caller?.onGoodbye(message);
      return link.abort(
        new RpcError("unavailable", `The peer closed the connection: ${message.error.message}`),
      );
    case "hello":
      return;
    default:
      return (message.fromCaller ? link.callee : link.caller)?.onStream(message, size);
  }
}
