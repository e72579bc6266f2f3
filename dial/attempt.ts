import type { OnInterruption } from "../client/endpoint.ts";
import type { Channel } from "../transport/channel.ts";
import type { Link } from "../transport/link.ts";

/** Opens a connection to an address. It may be called again, for another. */
export type Open = (address: string, signal: AbortSignal) => Channel | Promise<Channel>;

/** Gives a link the side that answers the server's calls. */
export type Answer = (link: Link, address: string) => void;

/** One try at a session with one server. */
export interface Attempt {
  readonly address: string;
  /** Aborts if the client no longer needs the session while it is being opened. */
  readonly signal: AbortSignal;
  readonly open: Open;
  readonly onInterruption: OnInterruption;
  readonly answer: Answer;
}
