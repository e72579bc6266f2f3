// Headers are metadata, except those that HTTP and the protocols use themselves.
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Metadata } from "../../codec/message.ts";
import type { Exchange, HeaderLines } from "../../transport/http/exchange.ts";

const RESERVED = new RegExp(
  "^(host|connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect|accept|" +
    "accept-encoding|content-(type|length|encoding)|ferry-(exact|result|argument)|" +
    "connect-(protocol-version|timeout-ms|(content|accept)-encoding)|access-control-.*|" +
    "grpc-(timeout|(accept-)?encoding|status|message|status-details-bin))$",
);

const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

export function metadataOf(exchange: Exchange): Metadata {
  const values = new Map<string, string>();
  for (const [name, value] of exchange.headers) {
    if (RESERVED.test(name)) continue;
    const earlier = values.get(name);
    const separator = name === "cookie" ? "; " : ", ";
    values.set(name, earlier === undefined ? textOf(value) : earlier + separator + textOf(value));
  }
  return Object.fromEntries(values);
}

/** The lines of what a handler has set. */
export function linesOf(headers: Headers | undefined): HeaderLines {
  return headers === undefined ? [] : [...headers].filter(([name]) => !RESERVED.test(name));
}

/** The milliseconds in `Connect-Timeout-Ms`. */
export function connectTimeout(exchange: Exchange): number | undefined {
  const text = exchange.header("connect-timeout-ms");
  if (text === undefined) return undefined;
  if (/^\d{1,10}$/.test(text)) return Number(text);
  const message = `Connect-Timeout-Ms must be a whole number of up to 10 digits, not ${
    quote(text)
  }`;
  throw new RpcError("invalid_argument", message);
}

/** curl sends UTF-8, and browsers Latin-1. */
function textOf(value: string): string {
  if (!/[\x80-\xff]/.test(value)) return value;
  try {
    return strictUtf8.decode(Uint8Array.from(value, (character) => character.charCodeAt(0)));
  } catch {
    return value;
  }
}
