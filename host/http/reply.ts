import { canonicalName, type HeaderList } from "./header_list.ts";

/** A response on its way out. It costs less than a `Response`, and keeps its header lines apart. */
export interface Reply {
  status: number;
  headers: HeaderList;
  body: Uint8Array | ReadableStream<Uint8Array> | null;
}

/** A request that is refused through the client's own fault. The message is for the client. */
export class Refusal extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

/** A reply of one piece of plain text. */
export function textReply(status: number, text: string): Reply {
  return {
    status,
    headers: [["Content-Type", "text/plain; charset=utf-8"], ["X-Content-Type-Options", "nosniff"]],
    body: new TextEncoder().encode(`${text}\n`),
  };
}

/** Whether a response of this status may have a body. */
export function allowsBody(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}

// A line break would split the response, and any other control character makes Deno panic.
const CONTROL_CHARACTERS = /[^\t\x20-\x7e\x80-\xff]/g;

/** The only way out of the front: whoever made the reply, it leaves well-formed. */
export function toResponse({ status, headers, body }: Reply, method: string): Response {
  if (body !== null && !allowsBody(status)) {
    if (body instanceof ReadableStream) body.cancel().catch(() => {});
    body = null;
  }
  if (body instanceof Uint8Array && body.length === 0) body = null;
  let needsLength = body === null ? method === "HEAD" : !(body instanceof Uint8Array);
  const lines: HeaderList = [];
  for (const [name, value] of headers) {
    switch (canonicalName(name)) {
      case "":
      case "Transfer-Encoding":
      case "Trailer":
      case "Http2-Push":
        continue;
      case "Content-Length":
        if (!needsLength || !/^\d{1,15}$/.test(value)) continue;
        needsLength = false;
    }
    lines.push([name, value.replace(CONTROL_CHARACTERS, " ")]);
  }
  // With no body Deno would tell a HEAD request that the length is 0, when it is unknown.
  if (needsLength && body === null && allowsBody(status)) body = ReadableStream.from([]);
  return new Response(body as BodyInit | null, { status, headers: lines });
}
