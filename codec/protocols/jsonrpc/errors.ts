// JSON-RPC 2.0's error objects, to and from `RpcError`.
import { type ErrorCode, messageOf, RpcError } from "../../../base/rpc_error.ts";
import { errorFromText, errorToText } from "../error_text.ts";

export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
const SERVER_ERROR = -32000;

const NUMBER_OF_CODE = new Map<ErrorCode, number>([
  ["unimplemented", -32601],
  ["invalid_argument", -32602],
  ["internal", -32603],
]);
const CODE_OF_NUMBER = new Map<unknown, ErrorCode>([
  ...Array.from(NUMBER_OF_CODE, ([code, number]) => [number, code] as const),
  [PARSE_ERROR, "invalid_argument"],
  [INVALID_REQUEST, "invalid_argument"],
]);

/** Servers give the other numbers meanings of their own, so our other codes go in the message. */
export function toErrorObject(error: RpcError, number = NUMBER_OF_CODE.get(error.code)): object {
  const object = number === undefined
    ? { code: SERVER_ERROR, message: errorToText(error) }
    : { code: number, message: error.message.toWellFormed() || error.code };
  const { data, reason } = error;
  return {
    ...object,
    ...(data !== undefined && { data }),
    ...(reason !== undefined && { reason }),
  };
}

/** Reads a response's `error`, which version 1 leaves free. An object stays on as the `cause`. */
export function fromErrorMember(member: unknown): RpcError {
  if (typeof member !== "object" || member === null) return errorFromText(String(member));
  const { code: number, data, reason: name } = member as Record<string, unknown>;
  const reason = typeof name === "string" ? name : undefined;
  const standard = CODE_OF_NUMBER.get(number);
  const text = messageOf(member);
  const { code, message } = standard ? { code: standard, message: text } : errorFromText(text);
  return new RpcError(code, message, { data, reason, cause: member });
}
