import { allowsBody, type Exchange, sendStream } from "../../../transport/http/mod.ts";
import { OutgoingHeaders } from "../../../transport/http/headers.ts";
import {
  canonicalName,
  getHeader,
  type HeaderList,
  splitList,
  withoutHeaders,
} from "./header_list.ts";
import { noteHeaders, repeatOf } from "./repeated_headers.ts";

export { allowsBody } from "../../../transport/http/mod.ts";

/** A response on its way out. It costs less than a `Response`, and keeps its header lines apart. */
export interface HttpReply {
  status: number;
  /** Those that a `Trailer` header names leave after the body. */
  headers: HeaderList;
  body: Uint8Array | ReadableStream<Uint8Array> | null;
}

/** A reply of one piece of plain text. */
export function textReply(status: number, text: string): HttpReply {
  return {
    status,
    headers: [["Content-Type", "text/plain; charset=utf-8"], ["X-Content-Type-Options", "nosniff"]],
    body: new TextEncoder().encode(`${text}\n`),
  };
}

/** The only way out of the front. For a stream it gives a promise, which rejects if that fails. */
export function sendReply(exchange: Exchange, reply: HttpReply): Promise<void> | void {
  const { status, body } = reply;
  let { headers } = reply;
  const isWhole = body === null || body instanceof Uint8Array;
  // An empty body does not tell a HEAD request the length.
  const content = isWhole && body?.length ? body : undefined;
  const repeat = isWhole ? repeatOf(headers) : undefined;
  if (repeat !== undefined) return exchange.respond(status, repeat, content);
  let trailers: HeaderList = [];
  if (headers.some(isInstruction)) [headers, trailers] = splitTrailers(headers);
  else if (isWhole) noteHeaders(headers);
  if (!isWhole) return sendStream(exchange, status, headers, body, () => trailers);
  exchange.respond(status, headers, content, trailers);
}

/** The headers by which a RoadRunner worker speaks to the server. */
function isInstruction(line: HeaderList[number]): boolean {
  const name = canonicalName(line[0]);
  return name === "Trailer" || name === "Http2-Push";
}

function splitTrailers(lines: HeaderList): [headers: HeaderList, trailers: HeaderList] {
  const names = splitList(getHeader(lines, "Trailer") ?? "").map(canonicalName);
  const trailers = lines.filter(([name]) => names.includes(canonicalName(name)));
  // HTTP/1.1 has trailers only after chunks, which a length rules out.
  const unwanted = trailers.length > 0 ? "Content-Length" : "Trailer";
  return [withoutHeaders(lines, "Http2-Push", unwanted, ...names), trailers];
}

/** A reply as middleware sees it. A whole body has no length there, as middleware may change it. */
export function toResponse({ status, headers, body }: HttpReply): Response {
  if (body !== null && !allowsBody(status)) {
    if (body instanceof ReadableStream) body.cancel().catch(() => {});
    body = null;
  }
  if (body instanceof Uint8Array && body.length === 0) body = null;
  const checked = new OutgoingHeaders(headers);
  const lines = checked.lines();
  if (checked.length !== undefined && !(body instanceof Uint8Array)) {
    lines.push(["content-length", String(checked.length)]);
  }
  if (checked.closes) lines.push(["connection", "close"]);
  return new Response(body as BodyInit | null, { status, headers: lines });
}
