import { headersOfResponse } from "../../../../pool/worker/fetch_messages.ts";
import type { HttpMiddleware } from "../../../container/service.ts";
import { bodyStream } from "../body_stream.ts";
import { canonicalName, getHeader, type HeaderList, withoutHeaders } from "../header_list.ts";
import { type HttpReply, toResponse } from "../reply.ts";
import type { IncomingRequest, Layer } from "../request.ts";

/** Runs a user's middleware, which speaks in `Request` and `Response`. */
export function userLayer(middleware: HttpMiddleware): Layer {
  return (next) => async (incoming) => {
    const { method, webUrl, headers, remoteAddress } = incoming;
    const sent = incoming.isRead ? null : ReadableStream.from(incoming.chunks());
    const request = new Request(webUrl, { method, headers, body: sent });
    const attributes = incoming.attributes ??= new Map();
    const wholeBodies = new Map<Response, Uint8Array>();
    const streams: ReadableStream[] = [];
    // A streamed response that the middleware drops would hold its worker.
    const cancelStreams = () => Promise.allSettled(streams.map((stream) => stream.cancel()));

    const passOn = async (changed = request) => {
      // A body that nobody has touched need not pass through a stream.
      const isUntouched = changed.body === sent && !changed.bodyUsed;
      const onward = onwardRequest(incoming, changed, isUntouched);
      if (changed === request) onward.length = incoming.length;
      else if (!isUntouched) onward.headers = withoutHeaders(onward.headers, "Content-Length");
      const reply = await next(onward);
      const response = toResponse(reply);
      if (reply.body instanceof Uint8Array) wholeBodies.set(response, reply.body);
      else if (reply.body !== null) streams.push(reply.body);
      return response;
    };
    try {
      const response = await middleware(request, passOn, { remoteAddress, attributes });
      let headers = headersOfResponse(response);
      const body = wholeBodies.get(response) ?? response.body;
      if (body instanceof ReadableStream) {
        // A length that was copied from another body would cut the response off.
        if (streams.length > 0 && !streams.includes(body)) {
          headers = withoutHeaders(headers, "Content-Length");
        }
        return { status: response.status, headers, body: followedBy(body, cancelStreams) };
      }
      await cancelStreams();
      return { status: response.status, headers, body };
    } catch (error) {
      await cancelStreams();
      throw error;
    }
  };
}

function followedBy(body: ReadableStream<Uint8Array>, after: () => unknown): HttpReply["body"] {
  const reader = body.getReader();
  return bodyStream({
    read: async () => (await reader.read()).value,
    close: () => Promise.allSettled([reader.cancel(), after()]),
  });
}

function onwardRequest(incoming: IncomingRequest, source: Request, isUntouched: boolean) {
  const onward = incoming.copy(isUntouched ? undefined : source);
  onward.method = source.method;
  // Workers and static files get the very path that the middleware has judged.
  onward.url = source.url;
  if (incoming.webUrl !== incoming.url && source.url.startsWith(originOf(incoming.webUrl))) {
    onward.url = originOf(incoming.url) + source.url.slice(originOf(source.url).length);
  }
  // `Headers` joins repeated lines, so those that were left alone are taken from the original.
  onward.headers = [...source.headers].flatMap(([lowerName, value]): HeaderList => {
    const name = canonicalName(lowerName);
    return getHeader(incoming.headers, name) === value
      ? incoming.headers.filter((line) => line[0] === name)
      : [[name, value]];
  });
  return onward;
}

function originOf(url: string): string {
  return /^[^/]*\/\/[^/]*\//.exec(url)?.[0] ?? "";
}
