// A failure as Connect writes it. Connect's own clients ignore the members that Ferry adds.
import { ERROR_CODES, type ErrorCode, RpcError } from "../../../base/rpc_error.ts";
import { connectCode } from "./http_status.ts";

export interface Failure {
  readonly code: string;
  readonly message?: string;
  readonly reason?: string;
  readonly data?: unknown;
  /** The handler never ran, so the call can safely go elsewhere. */
  readonly unstarted?: true;
}

export function toFailure({ code, message, reason, data }: RpcError, unstarted = false): Failure {
  return {
    code: connectCode(code),
    message: String(message).toWellFormed(),
    ...(reason !== undefined && { reason }),
    ...(data !== undefined && { data }),
    ...(unstarted && { unstarted }),
  };
}

/** Reads what a peer sent as a failure. `fallback` is for one that names no known code. */
export function fromFailure(failure: unknown, fallback: ErrorCode = "unknown"): RpcError {
  const { code, message, reason, data } = Object(failure) as Failure;
  return new RpcError(
    ERROR_CODES.find((known) => connectCode(known) === code) ?? fallback,
    typeof message === "string" ? message : "",
    { data, reason: typeof reason === "string" ? reason : undefined },
  );
}
