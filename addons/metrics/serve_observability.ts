import { quote } from "../../base/printable.ts";
import { messageOf } from "../../base/rpc_error.ts";
import type { Server } from "../../mod.ts";
import type { Pool } from "../../pool/mod.ts";
import { HttpListener } from "../../transport/http/listener.ts";
import { type HttpHandler, PLAIN_TEXT } from "../../transport/http/mod.ts";
import type { MemoryBudget } from "../../transport/memory_budget.ts";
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

const HEADERS = Object.entries({
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "content-security-policy":
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
});

/** Serves Prometheus metrics at `/metrics`, and if asked the debug page. */
export function serveObservability(options: ObservabilityOptions): Promise<ObservabilityServer> {
  return serveWithin(undefined, options);
}

/** The same, within a memory budget that others share. */
export async function serveWithin(
  budget: MemoryBudget | undefined,
  { address, server, pools, debugPage = false, metrics = new Metrics() }: ObservabilityOptions,
): Promise<ObservabilityServer> {
  const pages = new Map([["/metrics", { type: EXPOSITION_TYPE, read: () => metrics.text() }]]);
  if (debugPage) {
    pages.set("/debug", {
      type: "text/html; charset=utf-8",
      read: () => metrics.html(),
    });
  }

  const answer: HttpHandler = async (exchange) => {
    const page = pages.get(exchange.target.split("?", 1)[0]);
    if (page === undefined) {
      exchange.respond(404, PLAIN_TEXT, `Not found. Try ${[...pages.keys()].join(" or ")}\n`);
    } else if (exchange.method !== "GET" && exchange.method !== "HEAD") {
      exchange.respond(405, [["allow", "GET, HEAD"]]);
    } else {
      exchange.respond(200, [...HEADERS, ["content-type", page.type]], await page.read());
    }
  };

  const listener = await HttpListener.open(address.replace(/^http:\/\//, ""), answer, { budget })
    .catch(({ cause }) => {
      throw new Error(`Cannot serve metrics on ${quote(address)}: ${messageOf(cause)}`, { cause });
    });
  if (server !== undefined) metrics.watchServer(server);
  if (pools !== undefined) metrics.watchPools(pools);
  const close = () => listener.close(0);
  return { address: listener.url, close, [Symbol.asyncDispose]: close };
}
