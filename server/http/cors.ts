// Which pages may call. A browser sends `Origin` with every POST and every WebSocket, also to what
// DNS rebinding has made look like the page's own site, and nothing else runs a method.
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Exchange, HeaderLines } from "../../transport/http/exchange.ts";
import { ANY_ORIGIN } from "../origins.ts";

const PREFLIGHT_SECONDS = "7200";
const EXPOSED = "Ferry-Exact, Ferry-Result, Grpc-Status, Grpc-Message, Grpc-Status-Details-Bin, " +
  "Grpc-Encoding, Connect-Content-Encoding, WWW-Authenticate";

/** The lines that let a page of `origin` read a response. Throws if it is not one of `origins`. */
export function corsFor(origin: string, origins: ReadonlySet<string>): HeaderLines {
  const common = [["Vary", "Origin"], ["Access-Control-Expose-Headers", EXPOSED]] as const;
  if (origins.has(origin)) {
    return [
      ["Access-Control-Allow-Origin", origin],
      ["Access-Control-Allow-Credentials", "true"],
      ...common,
    ];
  }
  if (origins.has(ANY_ORIGIN)) return [["Access-Control-Allow-Origin", ANY_ORIGIN], ...common];
  const message = `Pages of ${quote(origin)} may not call this server: ` +
    "list it in the option origins (--origin)";
  throw new RpcError("permission_denied", message);
}

/** What a preflight is told beyond that. Any header is allowed, since any may be metadata. */
export function preflightFor(exchange: Exchange): HeaderLines {
  const lines: [string, string][] = [
    ["Access-Control-Allow-Methods", "POST, GET, HEAD"],
    ["Access-Control-Max-Age", PREFLIGHT_SECONDS],
    ["Vary", "Access-Control-Request-Headers"],
  ];
  const wanted = exchange.header("access-control-request-headers");
  if (wanted !== undefined) lines.push(["Access-Control-Allow-Headers", wanted]);
  if (exchange.header("access-control-request-private-network") === "true") {
    lines.push(["Access-Control-Allow-Private-Network", "true"]);
  }
  return lines;
}
