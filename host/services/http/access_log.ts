import type { HttpConfig } from "../../config/host_config.ts";
import type { Logger } from "../../container/logger.ts";
import { valueToText } from "./header_list.ts";
import type { HttpReply } from "./reply.ts";
import type { IncomingRequest } from "./request.ts";

/** Logs a request whose response has been decided, after `elapsed` milliseconds. */
type AccessLog = (request: IncomingRequest, reply: HttpReply, elapsed: number) => void;

/** Nothing, if requests are not logged. */
export function accessLogOf(http: HttpConfig, log: Logger, debug: boolean): AccessLog | undefined {
  const isAsked = http.access_logs || debug;
  if (http.log_format === "roadrunner") return roadRunnersLog(log, isAsked);
  if (!isAsked) return undefined;
  return (request, { status, body }, elapsed) =>
    log.info("request", {
      status,
      method: request.method,
      url: request.url,
      remote_address: request.remoteAddress,
      elapsed_ms: Math.round(elapsed * 100) / 100,
      bytes: body instanceof ReadableStream ? "streamed" : body?.length ?? 0,
      ...originOf(request),
    });
}

/** Laravel Octane reads these names. Every request gets a line, and `access_logs` lengthens it. */
function roadRunnersLog(log: Logger, isLong: boolean): AccessLog {
  return (request, { status, headers, body }, elapsed) => {
    if (!log.enabled("info")) return;
    const { method, remoteAddress: ip, remotePort, exchange: { target } } = request;
    const declared = () => headers.find(([name]) => /^content-length$/i.test(name))?.[1];
    log.info(isLong ? "http access log" : "http log", {
      status,
      method,
      URI: target,
      URL: target,
      remote_address: `${ip.includes(":") ? `[${ip}]` : ip}:${remotePort}`,
      read_bytes: request.length ?? 0,
      write_bytes: body instanceof ReadableStream ? Number(declared()) || 0 : body?.length ?? 0,
      start: new Date(Date.now() - elapsed).toISOString(),
      elapsed: Math.floor(elapsed),
      ...isLong && {
        query: request.query,
        content_len: request.length ?? -1,
        host: request.url.split("/", 3)[2],
        ...originOf(request),
      },
    });
  };
}

function originOf(request: IncomingRequest): { referer: string; user_agent: string } {
  return {
    referer: valueToText(request.header("Referer") ?? ""),
    user_agent: valueToText(request.header("User-Agent") ?? ""),
  };
}
