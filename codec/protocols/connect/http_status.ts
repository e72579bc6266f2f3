// Error codes and HTTP statuses, as the Connect protocol pairs them.
import type { ErrorCode } from "../../../base/rpc_error.ts";

/** The status of a call that fails with a code. */
export const STATUS_OF_CODE: Readonly<Record<ErrorCode, number>> = {
  cancelled: 499,
  unknown: 500,
  invalid_argument: 400,
  deadline_exceeded: 504,
  not_found: 404,
  already_exists: 409,
  permission_denied: 403,
  resource_exhausted: 429,
  failed_precondition: 400,
  aborted: 409,
  out_of_range: 400,
  unimplemented: 501,
  internal: 500,
  unavailable: 503,
  data_loss: 500,
  unauthenticated: 401,
};

const CODE_OF_STATUS: Readonly<Record<number, ErrorCode>> = {
  400: "internal",
  401: "unauthenticated",
  403: "permission_denied",
  404: "unimplemented",
  429: "unavailable",
  502: "unavailable",
  503: "unavailable",
  504: "unavailable",
};

/** A code as Connect spells it. */
export const connectCode = (code: ErrorCode): string => code === "cancelled" ? "canceled" : code;

/** The code of a response that names none, such as a proxy's. It is not the reverse of the above. */
export const codeOfStatus = (status: number): ErrorCode => CODE_OF_STATUS[status] ?? "unknown";
