import { quote } from "../../base/printable.ts";
import { type Exchange, type HeaderLines, HttpError, type HttpHandler } from "./exchange.ts";
import { unservedMethod } from "./request_head.ts";

/** Serves exchanges by a function that speaks in `Request` and `Response`. */
export function fromFetch(
  fetch: (request: Request, exchange: Exchange) => Response | Promise<Response>,
): HttpHandler {
  return async (exchange) => {
    const { status, headers, body } = await fetch(requestOf(exchange), exchange);
    if (body === null) exchange.respond(status, [...headers]);
    else await sendStream(exchange, status, [...headers], body);
  };
}

/**
 * Sends a stream as the response, at the client's pace, and cancels it if the client leaves.
 * `trailers` is asked once the stream has ended. Rejects if the stream fails.
 */
export async function sendStream(
  exchange: Exchange,
  status: number,
  headers: HeaderLines,
  body: ReadableStream<Uint8Array>,
  trailers?: () => HeaderLines,
): Promise<void> {
  const reader = body.getReader();
  const cancel = () => reader.cancel().catch(() => {});
  try {
    exchange.start(status, headers);
    exchange.onLeave(cancel);
    for (let next; !(next = await reader.read()).done;) {
      if (!(next.value instanceof Uint8Array)) throw new TypeError("A body's chunks must be bytes");
      await exchange.write(next.value);
    }
    exchange.end(trailers?.());
  } finally {
    await cancel();
  }
}

/** The URL of a request, as the client spelled it. */
export function urlOf({ isSecure, authority, target }: Exchange): string {
  const origin = `${isSecure ? "https" : "http"}://${authority || "localhost"}`;
  return target === "*" ? `${origin}/*` : origin + target;
}

/** Makes a web `Request`, or throws an `HttpError` for what one cannot hold. */
export function webRequest(url: string, init: RequestInit): Request {
  if (/^(?:CONNECT|TRAC[EK])$/i.test(init.method ?? "")) throw unservedMethod(init.method!);
  if (!URL.canParse(url)) throw new HttpError(400, `The request's URL ${quote(url)} is not valid`);
  return new Request(url, init);
}

function requestOf(exchange: Exchange): Request {
  const { method, length } = exchange;
  const hasBody = length !== 0 && !/^(?:GET|HEAD)$/i.test(method);
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
    const chunk = await exchange.read();
    if (chunk === undefined) controller.close();
    else controller.enqueue(chunk);
  };
  const request = webRequest(urlOf(exchange), {
    method,
    headers: exchange.headers as [string, string][],
    body: hasBody ? new ReadableStream({ pull }, { highWaterMark: 0 }) : null,
  });
  return Object.defineProperty(request, "signal", { get: () => exchange.signal });
}
