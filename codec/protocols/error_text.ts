// Errors on protocols that carry only a text.
import { ERROR_CODES, type ErrorCode, RpcError } from "../../base/rpc_error.ts";
import { withShapeHint } from "../formats/gob/shape_hint.ts";

/** What Go's net/rpc, its codecs and GeeRPC say when the fault is not the handler's. */
const WELL_KNOWN: readonly (readonly [RegExp, ErrorCode])[] = [
  [
    /^rpc( server)?: (can't find (method|service)|service\/method request ill-formed)/,
    "unimplemented",
  ],
  [/^rpc server: request handle timeout/, "deadline_exceeded"],
  [/^(gob: |jsonrpc: request body|json: cannot unmarshal|\w+ decode error)/, "invalid_argument"],
];

const UNKNOWN_METHOD = /^Unknown method "(.*)"$/;

/**
 * The text to send for an error; never empty, which would mean success. An ordinary throw keeps
 * its message, and any other code goes in front of it: `not_found: no such user`. An
 * unknown method is worded as by Go's net/rpc, because its clients match on that text.
 */
export function errorToText(error: RpcError): string {
  const message = String(error.message).toWellFormed();
  const unknown = error.code === "unimplemented" && UNKNOWN_METHOD.exec(message);
  if (unknown) return `rpc: can't find method ${unknown[1]}`;
  return error.code === "unknown" ? message || "unknown error" : `${error.code}: ${message}`;
}

/** The error that a peer's text stands for. */
export function errorFromText(text: string): RpcError {
  for (const code of ERROR_CODES) {
    if (code !== "unknown" && text.startsWith(`${code}: `)) {
      return new RpcError(code, text.slice(code.length + 2));
    }
  }
  const code = WELL_KNOWN.find(([pattern]) => pattern.test(text))?.[1];
  return new RpcError(code ?? "unknown", withShapeHint(text) || "unknown error");
}
