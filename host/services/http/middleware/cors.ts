import { messageOf } from "../../../../base/rpc_error.ts";
import { compilePattern } from "../../../config/go_pattern.ts";
import type { CorsConfig } from "../../../config/host_config.ts";
import { type HeaderList, overlay, splitList } from "../header_list.ts";
import type { IncomingRequest, Layer } from "../request.ts";

const DEFAULT_METHODS = ["GET", "POST", "HEAD"];
const DEFAULT_HEADERS = ["accept", "content-type", "x-requested-with"];
const PREFLIGHT_VARY = "Origin, Access-Control-Request-Method, Access-Control-Request-Headers";

/** Answers preflights, and marks the responses that a page of another origin may read. */
export function corsLayer(config: CorsConfig): Layer {
  const methods = listOr(config.allowed_methods.toUpperCase(), DEFAULT_METHODS);
  const headers = listOr(config.allowed_headers.toLowerCase(), DEFAULT_HEADERS);
  const origins = listOr(config.allowed_origin.toLowerCase(), ["*"]);
  const source = config.allowed_origin_regex;
  let pattern: ((origin: string) => boolean) | undefined;
  const allows = (list: string[], item: string) => list.includes("*") || list.includes(item);

  /** The lines that let this origin in, if it is allowed. */
  function grant(origin: string | undefined): HeaderList | undefined {
    if (origin === undefined) return undefined;
    const isAllowed = pattern?.(origin) ??
      origins.some((allowed) => matchesOrigin(allowed, origin.toLowerCase()));
    if (!isAllowed) return undefined;
    // `*` is never echoed as the origin: with credentials, that would let every site act as a user.
    const isOpen = pattern === undefined && origins.includes("*");
    const lines: HeaderList = [["Access-Control-Allow-Origin", isOpen ? "*" : origin]];
    if (config.allow_credentials) lines.push(["Access-Control-Allow-Credentials", "true"]);
    return lines;
  }

  function preflight(request: IncomingRequest, method: string): HeaderList {
    const lines = grant(request.header("Origin"));
    const wanted = splitList(request.header("Access-Control-Request-Headers") ?? "");
    if (lines === undefined || !allows(methods, method.toUpperCase())) return [];
    if (!wanted.every((name) => allows(headers, name.toLowerCase()))) return [];
    lines.push(["Access-Control-Allow-Methods", method]);
    if (wanted.length > 0) lines.push(["Access-Control-Allow-Headers", wanted.join(", ")]);
    if (config.max_age > 0) lines.push(["Access-Control-Max-Age", String(config.max_age)]);
    return lines;
  }

  return (next) => async (request) => {
    if (source && request.header("Origin") !== undefined) pattern ??= await compilePattern(source);
    const method = request.method === "OPTIONS" && request.header("Access-Control-Request-Method");
    if (method) {
      const headers: HeaderList = [["Vary", PREFLIGHT_VARY], ...preflight(request, method)];
      return { status: config.options_success_status, headers, body: null };
    }
    const lines = grant(request.header("Origin")) ?? [];
    if (lines.length > 0 && config.exposed_headers !== "") {
      lines.push(["Access-Control-Expose-Headers", splitList(config.exposed_headers).join(", ")]);
    }
    const reply = await next(request);
    return { ...reply, headers: overlay([["Vary", "Origin"], ...lines], reply.headers) };
  };
}

/** Only the engine knows all that it refuses. That has to stop a start, and not each request. */
export async function checkOriginPattern(config: CorsConfig | undefined): Promise<void> {
  if (!config?.allowed_origin_regex) return;
  await compilePattern(config.allowed_origin_regex).catch((cause) => {
    throw new Error(`http.headers.cors.allowed_origin_regex: ${messageOf(cause)}`, { cause });
  });
}

function listOr(text: string, fallback: string[]): string[] {
  const items = splitList(text);
  return items.length > 0 ? items : fallback;
}

/** An allowed origin may hold one `*`, as in `https://*.example.com`. */
function matchesOrigin(allowed: string, origin: string): boolean {
  const star = allowed.indexOf("*");
  if (star < 0) return allowed === origin;
  return origin.length >= allowed.length - 1 && origin.startsWith(allowed.slice(0, star)) &&
    origin.endsWith(allowed.slice(star + 1));
}
