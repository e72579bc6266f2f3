import { RpcError } from "../base/rpc_error.ts";

/** What a server has to shut down. */
export interface Served {
  /** Resolves when it has closed and its last one-way call has ended. */
  readonly done: Promise<void>;
  /** Takes no new calls, and closes when those in flight are answered. */
  drain(): unknown;
  /** Cancels the calls in flight, and closes. */
  stop(): void;
}

export const shuttingDown = (): RpcError =>
  new RpcError("unavailable", "The server is shutting down");
