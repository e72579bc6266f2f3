// The errors that every wire gives for a body that it cannot decode.
import { messageOf, RpcError } from "../rpc_error.ts";

export function badArgument(method: string, cause: unknown): RpcError {
  const message = `Bad argument for ${method.slice(0, 200)}: ${messageOf(cause)}`;
  return new RpcError("invalid_argument", message, { cause });
}

export function badResult(cause: unknown): RpcError {
  return new RpcError("internal", `Bad result from the server: ${messageOf(cause)}`, { cause });
}
