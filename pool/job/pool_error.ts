import { brand } from "../../base/brand.ts";
import { type ErrorCode, RpcError } from "../../base/rpc_error.ts";

/**
 * `job`: the worker reported the failure, and lives on. `worker`: the worker could not start,
 * died or broke the protocol. `overload`: the queue was full, or the wait too long. `closed`: the
 * pool is closed.
 */
export type PoolErrorKind = "job" | "worker" | "overload" | "closed";

/** What a `PoolError` is made from. */
export interface PoolErrorDetails {
  /** Whether the job may have run. */
  readonly started?: boolean;
  /** The tail of the worker's standard error. */
  readonly stderr?: string;
  /** Details that travel with the error. */
  readonly data?: unknown;
  /** Its name among the errors that its method declares. */
  readonly reason?: string;
}

/** The failure of a job or of a worker. */
export class PoolError extends RpcError {
  /** Whose failure it is. */
  readonly kind: PoolErrorKind;
  /** Whether the job may have run. If not, it is safe to send it again. */
  readonly started: boolean;
  /** The message without the worker's standard error. */
  readonly summary: string;
  /** The tail of the worker's standard error, which also ends the message. */
  readonly stderr: string;

  /** Makes an error. */
  constructor(kind: PoolErrorKind, code: ErrorCode, summary: string, details?: PoolErrorDetails) {
    const stderr = details?.stderr ?? "";
    super(code, stderr ? `${summary}. Its standard error ends with:\n${stderr}` : summary, details);
    this.kind = kind;
    this.started = details?.started ?? false;
    this.summary = summary;
    this.stderr = stderr;
  }
}
brand(PoolError, "PoolError");
