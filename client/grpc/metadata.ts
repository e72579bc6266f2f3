import type { IncomingHttpHeaders } from "node:http2";
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Metadata } from "../../codec/message.ts";

/** What HTTP/2, gRPC and Ferry use themselves. */
const RESERVED = new RegExp(
  "^(:.*|host|connection|keep-alive|proxy-connection|te|transfer-encoding|upgrade|" +
    "http2-settings|content-(type|length)|ferry-(reason|unstarted)|" +
    "grpc-(timeout|(accept-)?encoding|status|message|status-details-bin))$",
);

/** Adds metadata to a request's headers. Throws on what gRPC cannot carry. */
export function addMetadata(headers: Record<string, string>, metadata: Metadata): void {
  for (const [key, value] of Object.entries(metadata)) {
    const name = key.toLowerCase();
    if (!/^[a-z\d_.-]+$/.test(name) || RESERVED.test(name)) {
      throw new TypeError(`gRPC has no metadata named ${quote(key)}`);
    }
    const isBinary = name.endsWith("-bin");
    const allowed = isBinary ? /^[A-Za-z\d+/=, ]*$/ : /^[ -~]*$/;
    if (typeof value !== "string" || !allowed.test(value)) {
      const form = isBinary ? "base64" : "printable ASCII, unless its name ends in -bin";
      throw new TypeError(`the metadata ${quote(key)} must be ${form}`);
    }
    headers[name] = value.trim();
  }
}

/** nghttp2 refuses to send 64 KB of headers, in a way that looks like the server's refusal. */
const MAX_HEADER_BYTES = 63 * 1024;
/** What HTTP/2 counts for each header, besides its name and value. */
const HEADER_OVERHEAD = 32;

export function checkSize(headers: Record<string, string>, serversLimit = Infinity): void {
  const limit = Math.min(serversLimit, MAX_HEADER_BYTES);
  const size = Object.entries(headers)
    .reduce((sum, [name, value]) => sum + name.length + value.length + HEADER_OVERHEAD, 0);
  if (size <= limit) return;
  const message =
    `With its metadata, the call has ${size} bytes of headers, over the limit of ${limit}`;
  throw new RpcError("resource_exhausted", message);
}

export function metadataOf(headers: IncomingHttpHeaders): Metadata {
  const entries = Object.entries(headers).filter(([name]) => !RESERVED.test(name));
  return Object.fromEntries(entries.map(([name, value]) => [name, [value].flat().join(", ")]));
}
