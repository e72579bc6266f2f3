import type { RpcError } from "../base/rpc_error.ts";
import type { Features } from "../codec/protocol.ts";
import type { PendingCall } from "./pending_call.ts";
import type { Status } from "./status.ts";

/**
 * The way from a client to its servers.
 *
 * @internal
 */
export interface Route {
  /** The protocol's name. */
  readonly protocol: string;
  /** What the protocol can do. */
  readonly features: Features;
  /** The state of its connections. A route that keeps none counts as connected until it closes. */
  readonly status?: Status;
  /** The servers that a broadcast goes to. */
  addresses(): string[];
  /** Takes a call, and sees that it settles. */
  start(call: PendingCall): void;
  /** Takes back a call whose connection could not finish it, to send it again or fail it. */
  recover(call: PendingCall, error: RpcError, unstarted: boolean): void;
  /** Fails this route's calls with `error`, and lets go of its connections. */
  close(error: RpcError): Promise<void>;
}
