// What to say to a client whose first bytes are none of our protocols.
import { quote } from "../../base/printable.ts";
import { toRpcError } from "../../base/rpc_error.ts";
import type { ByteWriter } from "../bytes/byte_writer.ts";

const TLS_HANDSHAKE = 0x16;
const HTTP_VERBS = [
  "GET",
  "HEAD",
  "POST",
  "PUT",
  "PATCH",
  "DELETE",
  "OPTIONS",
  "TRACE",
  "CONNECT",
  "PRI",
];
const HTTP_OPENINGS = HTTP_VERBS.map((verb) => `${verb} `);

const firstLine = (bytes: Uint8Array): string =>
  new TextDecoder().decode(bytes.subarray(0, 80)).split(/\r?\n/)[0];

/** Another method, such as PROPFIND, is known by the path behind it. */
const isHttpRequest = (line: string): boolean =>
  HTTP_OPENINGS.some((verb) => line.startsWith(verb)) || /^[A-Za-z-]+ \//.test(line);

/** Whether `bytes` open an HTTP request that is not for a tunnel. */
export function opensHttp(bytes: Uint8Array): boolean {
  const line = firstLine(bytes);
  return isHttpRequest(line) && !line.startsWith("CONNECT");
}

/** True while `bytes` are too few to say whether they open an HTTP request. */
export function mayBecomeHttp(bytes: Uint8Array): boolean {
  if (bytes.length > "OPTIONS".length) return false;
  const text = String.fromCharCode(...bytes);
  return HTTP_VERBS.some((verb) => verb.startsWith(text));
}

/** Names the first bytes of a connection for an error message. */
export function describeOpening(bytes: Uint8Array): string {
  const line = firstLine(bytes);
  if (isHttpRequest(line)) return `an HTTP request (${quote(line)})`;
  if (line.startsWith("HTTP/")) return `an HTTP response (${quote(line)})`;
  if (bytes[0] === TLS_HANDSHAKE) {
    return "a TLS handshake (connect with tcp://, or listen on tls://)";
  }
  if (/^[ -~]+$/.test(line)) return `the text ${quote(line)}`;
  const hex = Array.from(bytes.subarray(0, 12), (byte) => byte.toString(16).padStart(2, "0"));
  return `the bytes ${hex.join(" ")}`;
}

/** Refuses a connection in a form that its client can show: HTTP, or else one line of JSON. */
export function writeRefusal(out: ByteWriter, error: unknown, opening: Uint8Array): void {
  const { code, message } = toRpcError(error, "invalid_argument");
  const encoder = new TextEncoder();
  const body = encoder.encode(`${JSON.stringify({ Error: message, Code: code })}\n`);
  if (isHttpRequest(firstLine(opening))) {
    out.writeBytes(encoder.encode(
      "HTTP/1.1 400 Bad Request\r\nContent-Type: application/json\r\nConnection: close\r\n" +
        `X-Content-Type-Options: nosniff\r\nContent-Length: ${body.length}\r\n\r\n`,
    ));
  }
  out.writeBytes(body);
}
