import { quote } from "../base/printable.ts";
import { RpcError } from "../base/rpc_error.ts";

export const ANY_ORIGIN = "*";

/** Checks the option `origins`, and spells each as a browser does. */
export function checkOrigins(origins: readonly string[] = []): ReadonlySet<string> {
  if (!Array.isArray(origins)) {
    throw new RpcError("invalid_argument", "The option origins must be a list");
  }
  return new Set(origins.map((origin) => {
    if (origin === ANY_ORIGIN) return origin;
    const url = /^[^/]+:\/\/[^/?#@*]+\/?$/.test(origin) ? URL.parse(origin) : null;
    if (url !== null) return `${url.protocol}//${url.host}`;
    const message = `${quote(String(origin))} is not an origin, such as https://app.example.com`;
    throw new RpcError("invalid_argument", message);
  }));
}
