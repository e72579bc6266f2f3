import type { Call } from "../codec/message.ts";
import type { Link } from "../transport/link.ts";
import type { LinkHandle } from "../transport/link_handle.ts";

type Needed =
  | "features"
  | "settings"
  | "account"
  | "messageCost"
  | "congested"
  | "canStopReading"
  | "error"
  | "callee"
  | "send"
  | "inTurn"
  | "wake"
  | "end"
  | "fail";

/** What a dispatcher needs of the connection that it answers on: a `Link`, or one of HTTP. */
export interface AnsweringLink extends LinkHandle, Pick<Link, Needed> {
  /** Names what brought `call`, if that cannot carry a stream of results although others can. */
  streamless?(call: Call): string | undefined;
}
