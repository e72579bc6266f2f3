import { messageOf } from "../../../base/rpc_error.ts";
import { PoolError } from "../../../pool/job/pool_error.ts";
import { type Exchange, HttpError } from "../../../transport/http/mod.ts";
import type { MemoryBudget } from "../../../transport/memory_budget.ts";
import type { HttpConfig } from "../../config/host_config.ts";
import type { ServiceContext } from "../../container/service.ts";
import { accessLogOf } from "./access_log.ts";
import { checkRequest, readRequest } from "./read_request.ts";
import { type HttpReply, sendReply, textReply } from "./reply.ts";
import type { Handler, IncomingRequest, Layer } from "./request.ts";
import { clientFinder } from "./trusted_proxies.ts";

/** Answers a request. It rejects only if a body fails once its head has left. */
export type Front = (exchange: Exchange) => Promise<void>;

/** Puts limits, middleware, the handling of failures and the access log around `handler`. */
export function createFront(
  handler: Handler,
  layers: readonly Layer[],
  http: HttpConfig,
  { log, events, debug }: Pick<ServiceContext, "log" | "events" | "debug">,
  budget: MemoryBudget,
): Front {
  const limits = { maxBytes: http.max_request_size * 1024 * 1024 || Infinity, budget };
  const findClient = clientFinder(http.trusted_subnets);
  const showsDetails = debug || http.pool.debug;
  const logAccess = accessLogOf(http, log, debug);

  function failureReply(thrown: unknown, { method, url }: IncomingRequest): HttpReply {
    if (thrown instanceof HttpError) return textReply(thrown.status, thrown.message);
    const error = thrown instanceof Error ? thrown : new Error(messageOf(thrown));
    events.emit("http.error", { method, url, error });
    const kind = error instanceof PoolError ? error.kind : undefined;
    if (kind === "overload" || kind === "closed") {
      log.warn("request refused", { method, url, error: error.message });
      const reply = textReply(503, showsDetails ? error.message : "Service Unavailable");
      reply.headers.push(["Retry-After", "1"]);
      return reply;
    }
    log.error("request failed", { method, url, error: error.message });
    const status = kind === "job" ? http.app_error_code : http.internal_error_code;
    return textReply(status, showsDetails ? error.message : "Internal Server Error");
  }

  // Each layer sees a failure inside it as a response, so an error page gets its headers too.
  const guarded = (inner: Handler): Handler => async (request) => {
    try {
      return await inner(request);
    } catch (error) {
      return failureReply(error, request);
    }
  };
  const chain = layers.reduceRight((inner: Handler, layer) => layer(guarded(inner)), handler);

  function report(request: IncomingRequest, reply: HttpReply, start: number): void {
    const { method, url, remoteAddress } = request;
    const { status } = reply;
    const duration = performance.now() - start;
    events.emit("http.response", { method, url, status, remoteAddress, duration });
    logAccess?.(request, reply, duration);
  }

  return async (exchange) => {
    const start = logAccess || events.has("http.response") ? performance.now() : undefined;
    const request = readRequest(exchange, limits);
    let reply: HttpReply;
    try {
      request.remoteAddress = findClient(request);
      checkRequest(exchange, limits.maxBytes);
      reply = await chain(request);
    } catch (error) {
      reply = failureReply(error, request);
    }
    request.release();
    if (start !== undefined) report(request, reply, start);
    const sending = sendReply(exchange, reply);
    if (sending !== undefined) await sending;
  };
}
