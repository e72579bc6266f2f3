import { gunzipSync, gzipSync } from "node:zlib";
import { quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";

/** Below the first, gzip saves no packet. Above the second, it would hold up other calls. */
const WORTH_FROM_BYTES = 1024;
const WORTH_TO_BYTES = 8 * 1024 * 1024;

/** Whether the encoding that a request names is gzip. Throws if it is one that we lack. */
export function isGzip(encoding: string | undefined): boolean {
  const name = encoding?.toLowerCase();
  if (name === undefined || name === "" || name === "identity") return false;
  if (name === "gzip") return true;
  throw new RpcError("unimplemented", `Unknown compression ${quote(name)}: use gzip or identity`);
}

/** Whether a list such as `Accept-Encoding` allows gzip. */
export function acceptsGzip(list: string | undefined): boolean {
  return list !== undefined && /(^|,)\s*gzip\s*(,|$|;(?!\s*q=0(\.0*)?\s*(,|$)))/i.test(list);
}

export const isWorthGzip = ({ length }: Uint8Array): boolean =>
  length >= WORTH_FROM_BYTES && length <= WORTH_TO_BYTES;

export const gzip = (bytes: Uint8Array): Uint8Array => plain(gzipSync(bytes, { level: 1 }));

/** Stops at `limit` bytes, whatever the input would inflate to. */
export function gunzip(bytes: Uint8Array, limit: number): Uint8Array {
  if (bytes.length === 0) return bytes;
  try {
    return plain(gunzipSync(bytes, { maxOutputLength: limit }));
  } catch (cause) {
    if ((cause as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE") {
      throw new RpcError("invalid_argument", `Cannot inflate the request: ${messageOf(cause)}`);
    }
    const message = `The request inflates to more than the limit of ${limit} bytes`;
    throw new RpcError("resource_exhausted", message);
  }
}

/** A `Buffer`'s `slice` does not copy, and decoders count on one that does. */
function plain({ buffer, byteOffset, length }: Uint8Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, length);
}
