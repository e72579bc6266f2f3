import { headersOfResponse } from "../../../pool/worker/fetch_messages.ts";
import type { HttpMiddleware } from "../../container/service.ts";
import { bodyStream } from "../body_stream.ts";
import { canonicalName, getHeader, type HeaderList, withoutHeaders } from "../header_list.ts";
import { type Reply, toResponse } from "../reply.ts";
import type { IncomingRequest, Layer } from "../request.ts";

/** Runs a user's middleware, which speaks in `Request` and `Response`. */
export function userLayer(middleware: HttpMiddleware): Layer {
  return (next) => async (incoming) => {
    const { method, url, headers, remoteAddress } = incoming;
    const body = incoming.mayHaveBody ? ReadableStream.from(incoming.chunks()) : null;
    const request = new Request(url, { method, headers, body });
    const attributes = incoming.attributes ??= new Map();
    const wholeBodies = new Map<Response, Uint8Array>();
    const streams: ReadableStream[] = [];
    // A streamed response that the middleware drops would hold its worker.
    const cancelStreams = () => Promise.allSettled(streams.map((stream) => stream.cancel()));

    const passOn = async (changed = request) => {
      const reply = await next(onwardRequest(incoming, changed, changed === request));
      const response = toResponse(reply, changed.method);
      if (reply.body instanceof Uint8Array) wholeBodies.set(response, reply.body);
      else if (reply.body !== null) streams.push(reply.body);
      return response;
    };
    try {
      const response = await middleware(request, passOn, { remoteAddress, attributes });
      const headers = headersOfResponse(response);
      const body = wholeBodies.get(response) ?? response.body;
      if (body instanceof ReadableStream) {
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

function followedBy(body: ReadableStream<Uint8Array>, after: () => unknown): Reply["body"] {
  const reader = body.getReader();
  return bodyStream({
    read: async () => (await reader.read()).value,
    close: () => Promise.allSettled([reader.cancel(), after()]),
  });
}

function onwardRequest(incoming: IncomingRequest, source: Request, isSame: boolean) {
  const onward = incoming.withBodyOf(source);
  onward.method = source.method;
  // Workers and static files get the very path that the middleware has judged.
  onward.url = source.url;
  // `Headers` joins repeated lines, so those that were left alone are taken from the original.
  onward.headers = [...source.headers].flatMap(([lowerName, value]): HeaderList => {
    const name = canonicalName(lowerName);
    return getHeader(incoming.headers, name) === value
      ? incoming.headers.filter((line) => line[0] === name)
      : [[name, value]];
  });
  if (isSame) onward.length = incoming.length;
  else onward.headers = withoutHeaders(onward.headers, "Content-Length");
  return onward;
}
