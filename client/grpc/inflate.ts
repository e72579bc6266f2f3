import { gunzipSync } from "node:zlib";
import { quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";

/** Inflates a response's message, and stops at `limit` bytes. */
export function inflate(
  bytes: Uint8Array,
  encoding: string | undefined,
  limit: number,
): Uint8Array {
  try {
    if (encoding !== "gzip") throw new Error(`its grpc-encoding is ${quote(encoding ?? "")}`);
    return gunzipSync(bytes, { maxOutputLength: limit });
  } catch (cause) {
    if ((cause as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE") {
      throw new RpcError("internal", `Cannot inflate the response: ${messageOf(cause)}`);
    }
    const message = `The response inflates to more than the limit of ${limit} bytes`;
    throw new RpcError("resource_exhausted", message);
  }
}
