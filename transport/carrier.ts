import type { RpcError } from "../base/rpc_error.ts";
import type { Message, PeerLimits } from "../codec/message.ts";
import type { Features } from "../codec/protocol.ts";
import type { LinkHandle } from "./link_handle.ts";
import type { CallingSide } from "./link_sides.ts";

/**
 * What takes a caller's messages to one server, and gives the answers to `caller`: a `Link`, or
 * something that makes a request for each call. It never answers from inside `send`.
 */
export interface Carrier extends LinkHandle {
  readonly role: "client" | "server";
  readonly features: Features;
  readonly settings: { readonly maxCallsInFlight: number; readonly maxWaitingCalls: number };
  readonly peerLimits: Partial<PeerLimits>;
  /** Whether a call that asks for exact values gets them. */
  readonly carriesExact?: boolean;
  /** True while new work must wait. It calls `caller.onDrain` when that is over. */
  readonly congested: boolean;
  /** True while its session is between two connections. It then calls `caller.onResume`. */
  readonly isInterrupted?: boolean;
  caller: CallingSide | undefined;
  /** Takes one message and gives its size. If it cannot be encoded, throws and takes nothing. */
  send(message: Message, patience?: number): number;
  /** Sends the calls with `batch` that it has held back. */
  endBatch?(): void;
  /** Runs one task at a time. Only argument streams need it. */
  inTurn?<T>(task: () => Promise<T>): Promise<T>;
  /** Starts writing now if `count` messages have gathered. */
  flushAt?(count: number): void;
  /** Looks again at whether reading has to wait. */
  wake?(): void;
  /** Delivers what it has taken, within `timeLimit` milliseconds, and closes. */
  end(error?: RpcError, timeLimit?: number): Promise<void>;
  /** Closes at once, and calls `caller.onClose`. */
  abort(error?: RpcError): void;
}
