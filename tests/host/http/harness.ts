import type { HttpConfig } from "../../../host/config/host_config.ts";
import { parseConfig } from "../../../host/config/parse_config.ts";
import { createEvents } from "../../../host/container/events.ts";
import type { HttpMiddleware, ServiceContext } from "../../../host/container/service.ts";
import { createFront } from "../../../host/services/http/front.ts";
import { HttpListener } from "../../../transport/http/listener.ts";
import { HttpMetrics } from "../../../host/services/http/middleware/http_metrics.ts";
import { layersOf } from "../../../host/services/http/middleware/layers.ts";
import type { Handler } from "../../../host/services/http/request.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";

export const encode = (text: string) => new TextEncoder().encode(text);

export interface Extras {
  middleware?: Record<string, HttpMiddleware>;
  debug?: boolean;
  generation?: number;
  budget?: MemoryBudget;
}

export function configOf(http: object, server: object = { command: "none" }) {
  const file = { version: "3", server, http: { address: "127.0.0.1:0", ...http } };
  return parseConfig(JSON.stringify(file), { name: ".rr.json" }).config;
}

/** A service's context that keeps what it is told. */
export function recordingContext({ middleware = {}, debug = false }: Extras = {}) {
  const lines: Record<string, unknown>[] = [];
  const urls: string[] = [];
  const at = (level: string) => (message: string, fields?: object) =>
    void lines.push({ level, message, ...fields });
  const log = {
    enabled: () => true,
    debug: at("debug"),
    info: at("info"),
    warn: at("warn"),
    error: at("error"),
  };
  const context: ServiceContext = {
    log,
    debug,
    events: createEvents((_name, error) => log.error("listener failed", { error })),
    middleware: new Map(Object.entries(middleware)),
    signal: new AbortController().signal,
    channel: () => log,
    pools: () => new Map(),
    problems: () => new Map(),
    listening: (url) => void urls.push(url),
    fail: (error) => log.error("service failed", { error }),
  };
  return { context, lines, urls };
}

/** Answers with what it was given. */
export const describe: Handler = async (request) => {
  const { method, url, headers, remoteAddress } = request;
  const body = new TextDecoder().decode(await request.bytes(Infinity));
  const attributes = [...request.attributes ?? []];
  const seen = { method, url, headers, remoteAddress, attributes, body };
  return { status: 200, headers: [["X-From", "handler"]], body: encode(JSON.stringify(seen)) };
};

/** The front on a real port, with a function in place of the workers. */
export async function startFront(
  section: object,
  handler: Handler = describe,
  extras: Extras = {},
) {
  const http = configOf(section).http as HttpConfig;
  const { context, lines } = recordingContext(extras);
  const { budget = new MemoryBudget() } = extras;
  const front = createFront(
    handler,
    layersOf(http, extras.generation ?? 3, context, new HttpMetrics()),
    http,
    context,
    budget,
  );
  const onError = (error: unknown) => context.log.error("response failed", { error });
  const listener = await HttpListener.open(http.address!, front, { budget, onError });
  let closed: Promise<void> | undefined;
  const close = (grace = 10_000) => closed ??= listener.close(grace);
  const { url, port } = listener;
  return { url, port, lines, context, close, [Symbol.asyncDispose]: () => close() };
}

/** Opens a connection and sends `text`, one byte for each character. */
export async function openWith(port: number, text: string) {
  const conn = await Deno.connect({ hostname: "127.0.0.1", port });
  const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
  for (let at = 0; at < bytes.length;) at += await conn.write(bytes.subarray(at));
  return conn;
}

/** Reads a response to the end of its connection. */
export async function readResponse(conn: Deno.Conn) {
  const text = await new Response(conn.readable).text();
  const end = text.indexOf("\r\n\r\n");
  const [first, ...lines] = text.slice(0, end).split("\r\n");
  const all = (name: string) =>
    lines.filter((line) => line.toLowerCase().startsWith(`${name}:`))
      .map((line) => line.slice(name.length + 1).trim());
  return { status: Number(first.split(" ")[1]), lines, all, body: text.slice(end + 4) };
}

/** A request exactly as it is written, which `fetch` would tidy up. */
export async function send(port: number, start: string, headers: string[] = [], body = "") {
  const host = headers.some((line) => line.startsWith("Host:")) ? [] : ["Host: example.com"];
  const lines = [`${start} HTTP/1.1`, ...host, "Connection: close", ...headers];
  return await readResponse(await openWith(port, `${lines.join("\r\n")}\r\n\r\n${body}`));
}
