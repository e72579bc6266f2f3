import { brand } from "./brand.ts";

/** Why a call failed: gRPC's status codes, in lower snake case. */
export type ErrorCode =
  | "cancelled"
  | "unknown"
  | "invalid_argument"
  | "deadline_exceeded"
  | "not_found"
  | "already_exists"
  | "permission_denied"
  | "resource_exhausted"
  | "failed_precondition"
  | "aborted"
  | "out_of_range"
  | "unimplemented"
  | "internal"
  | "unavailable"
  | "data_loss"
  | "unauthenticated";

/** In gRPC's order: a code's number is its index plus one. */
export const ERROR_CODES: readonly ErrorCode[] = [
  "cancelled",
  "unknown",
  "invalid_argument",
  "deadline_exceeded",
  "not_found",
  "already_exists",
  "permission_denied",
  "resource_exhausted",
  "failed_precondition",
  "aborted",
  "out_of_range",
  "unimplemented",
  "internal",
  "unavailable",
  "data_loss",
  "unauthenticated",
];

/** The failure of a call. A handler throws one to choose the code that its caller sees. */
export class RpcError extends Error {
  /** Always `RpcError`. */
  override readonly name = "RpcError";
  /** The kind of failure. */
  readonly code: ErrorCode;
  /** Details that travel with the error, where the protocol can carry them. */
  declare readonly data?: unknown;
  /** Its name among the errors that its method declares. */
  declare readonly reason?: string;
  /** On the caller's side: the method whose call failed. */
  declare readonly method?: string;

  /** Makes an error. `data` and `reason` reach the caller; `cause` stays in this process. */
  constructor(
    code: ErrorCode,
    message: string,
    options?: { data?: unknown; reason?: string; cause?: unknown },
  ) {
    super(message, options?.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    if (options?.data !== undefined) this.data = options.data;
    if (options?.reason !== undefined) this.reason = options.reason;
  }
}
brand(RpcError, "RpcError");

/** The text of anything that can be thrown. Never throws itself. */
export function messageOf(thrown: unknown): string {
  try {
    if (typeof thrown !== "object" || thrown === null) return String(thrown);
    const { message } = thrown as { message?: unknown };
    if (typeof message === "string") return message || String(thrown);
    return JSON.stringify(thrown) ?? String(thrown);
  } catch {
    return "a thrown value that cannot be shown";
  }
}

/** Passes an `RpcError` through, and wraps anything else under `code`. */
export function toRpcError(thrown: unknown, code: ErrorCode = "unknown"): RpcError {
  try {
    if (thrown instanceof RpcError) return thrown;
  } catch {
    // A proxy can refuse even this question.
  }
  return new RpcError(code, messageOf(thrown), { cause: thrown });
}

/** The failure of a call whose signal was aborted for `reason`. Its message opens with `prefix`. */
export function abortError(prefix: string, reason: unknown): RpcError {
  // A handler that passes its own signal on, or AbortSignal.timeout, may mean a deadline.
  const timedOut = reason instanceof RpcError
    ? reason.code === "deadline_exceeded"
    : (reason as Error | undefined)?.name === "TimeoutError";
  const message = `${prefix}: ${messageOf(reason)}`;
  return new RpcError(timedOut ? "deadline_exceeded" : "cancelled", message, { cause: reason });
}
