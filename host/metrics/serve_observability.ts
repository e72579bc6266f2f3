import { quote } from "../../codec/printable.ts";
import { messageOf } from "../../codec/rpc_error.ts";
import type { Server } from "../../mod.ts";
import type { Pool } from "../../pool/mod.ts";
import { formatHostPort, parseListenAddress } from "../config/listen_address.ts";
import { EXPOSITION_TYPE } from "./exposition.ts";
import { Metrics } from "./metrics.ts";

/** Settings for `serveObservability`. */
export interface ObservabilityOptions {
  /** `host:port`, or `:port` for every interface. Whoever reaches it can read it. */
  address: string;
  /** A server whose calls and connections are counted from now on. */
  server?: Server;
  /** Gives the pools to report on, by name. */
  pools?: () => Readonly<Record<string, Pool>>;
  /** Serves the debug page at `/debug`. Off by default. */
  debugPage?: boolean;
  /** Metrics of your own to serve, and to add `server` and `pools` to. */
  metrics?: Metrics;
}

/** An HTTP listener for metrics. */
export interface ObservabilityServer extends AsyncDisposable {
  /** `http://host:port`, with the port that was bound. */
  readonly address: string;
  /** Stops listening. */
  close(): Promise<void>;
}

const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "content-security-policy":
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
};

/** Serves Prometheus metrics at `/metrics`, and if asked the debug page. */
// deno-lint-ignore require-await
export async function serveObservability(
  { address, server, pools, debugPage = false, metrics = new Metrics() }: ObservabilityOptions,
): Promise<ObservabilityServer> {
  const pages = new Map([["/metrics", { type: EXPOSITION_TYPE, read: () => metrics.text() }]]);
  if (debugPage) {
    pages.set("/debug", {
      type: "text/html; charset=utf-8",
      read: () => metrics.html(),
    });
  }

  async function answer(request: Request): Promise<Response> {
    const page = pages.get(URL.parse(request.url)?.pathname ?? "");
    if (page === undefined) {
      const text = `Not found. Try ${[...pages.keys()].join(" or ")}\n`;
      return new Response(text, { status: 404, headers: HEADERS });
    }
    if (request.method !== "GET" && request.method !== "HEAD") {
      return new Response(null, { status: 405, headers: { allow: "GET, HEAD" } });
    }
    return new Response(await page.read(), { headers: { ...HEADERS, "content-type": page.type } });
  }

  const closing = new AbortController();
  let http: Deno.HttpServer<Deno.NetAddr>;
  try {
    const bind = parseListenAddress(address.replace(/^http:\/\//, ""));
    if (bind === undefined) throw new TypeError("write host:port, with a port up to 65535");
    http = Deno.serve({ ...bind, signal: closing.signal, onListen() {} }, answer);
  } catch (cause) {
    throw new Error(`Cannot serve metrics on ${quote(address)}: ${messageOf(cause)}`, { cause });
  }
  if (server !== undefined) metrics.watchServer(server);
  if (pools !== undefined) metrics.watchPools(pools);
  const close = () => {
    closing.abort();
    return http.finished;
  };
  return { address: `http://${formatHostPort(http.addr)}`, close, [Symbol.asyncDispose]: close };
}
