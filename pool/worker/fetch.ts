import { clearImmediate, setImmediate } from "node:timers";
import { printFailure } from "../../server/failure_log.ts";
import { discardStream } from "../../transport/streams/window.ts";
import {
  headersOfResponse,
  isStreamed,
  joinChunks,
  MAX_CHUNK_BYTES,
  type RequestHead,
  type ResponseHead,
  splitChunk,
} from "./fetch_messages.ts";

export { FETCH_METHOD } from "./fetch_messages.ts";

/** What a `fetch` handler gets besides the request. */
export interface FetchInfo {
  /** The client, after trusted proxies. The port is that of the connection. */
  readonly remoteAddr: Deno.NetAddr;
  /** What the host's middleware has noted of the request. */
  readonly attributes: ReadonlyMap<string, string>;
}

/** A module's default export, as for `deno serve`. */
export interface FetchHandler {
  /** Answers a request. */
  fetch(request: Request, info: FetchInfo): Response | Promise<Response>;
}

type Read = Promise<ReadableStreamReadResult<Uint8Array>>;

/** Whether a module's default export answers HTTP requests. */
export function isFetchHandler(value: unknown): value is FetchHandler {
  return typeof (value as Partial<FetchHandler> | null | undefined)?.fetch === "function";
}

/** The method through which a host's requests reach `app`. */
export function fetchMethod(
  app: FetchHandler,
): (argument: unknown, context: { readonly signal: AbortSignal }) => Promise<unknown> {
  return async (argument, { signal }) => {
    const [head, body] = await readRequest(argument);
    let response: Response | undefined;
    try {
      response = await app.fetch(requestOf(head, body, signal), {
        remoteAddr: { transport: "tcp", hostname: head.remoteAddress, port: head.remotePort },
        attributes: new Map(head.attributes),
      });
      return await writeResponse(response, signal);
    } catch (error) {
      if (response instanceof Response && response.body) discardStream(response.body);
      // The stack does not travel with the error, so the host's log gets it this way.
      if (!signal.aborted) printFailure(error, { method: "fetch" });
      throw error;
    }
  };
}

async function readRequest(message: unknown): Promise<[RequestHead, BodyInit | null]> {
  if (!isStreamed(message)) {
    return [message as RequestHead, (message as RequestHead).body as BodyInit | null];
  }
  const items = message[Symbol.asyncIterator]() as AsyncIterator<Uint8Array>;
  const head = (await items.next()).value as RequestHead;
  return [head, ReadableStream.from({ [Symbol.asyncIterator]: () => items })];
}

function requestOf(head: RequestHead, body: BodyInit | null, signal: AbortSignal): Request {
  const { method, url, headers } = head;
  if (method !== "GET" && method !== "HEAD") {
    return new Request(url, { method, headers, body: body ?? new Uint8Array(0), signal });
  }
  const request = new Request(url, { method, headers, signal });
  if (body === null) return request;
  // Such a `Request` cannot have a body, so its reading methods are those of another.
  const holder = new Response(body, { headers });
  for (const name of ["arrayBuffer", "blob", "bytes", "formData", "json", "text"] as const) {
    Object.defineProperty(request, name, { value: () => holder[name]() });
  }
  return request;
}

/** A body that is small and ready goes with its head, which saves the round trips of a stream. */
async function writeResponse(response: Response, signal: AbortSignal): Promise<unknown> {
  const headers = headersOfResponse(response);
  let head: ResponseHead = { status: response.status, headers, body: null };
  if (response.body === null) return head;
  const reader = response.body.getReader();
  const turnEnded = Promise.withResolvers<undefined>();
  const immediate = setImmediate(() => turnEnded.resolve(undefined));
  const chunks: Uint8Array[] = [];
  let read: Read = reader.read();
  try {
    // Each chunk counts for at least a byte, so that endless empty ones cannot hold the worker.
    for (let size = 0;; read = reader.read()) {
      const result = await Promise.race([read, turnEnded.promise]);
      if (result?.done && size <= MAX_CHUNK_BYTES) return { ...head, body: joinChunks(chunks) };
      // A body that was given whole is one chunk, however large, and so its length is known.
      if (result?.done) head = withLength(head, chunks);
      if (result === undefined || result.done || size > MAX_CHUNK_BYTES) break;
      chunks.push(checkChunk(result.value));
      size += result.value.length || 1;
    }
  } catch (error) {
    reader.cancel(error).catch(() => {});
    throw error;
  } finally {
    clearImmediate(immediate);
  }
  // The stream below may be cancelled before it starts, or while it waits for a chunk.
  const cancel = () => void reader.cancel(signal.reason).catch(() => {});
  read.catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  return (async function* () {
    try {
      yield head;
      yield* splitChunk(joinChunks(chunks.splice(0)));
      for (let result = await read; !result.done; result = await reader.read()) {
        yield* splitChunk(checkChunk(result.value));
      }
    } finally {
      cancel();
    }
  })();
}

function withLength(head: ResponseHead, chunks: readonly Uint8Array[]): ResponseHead {
  const length = chunks.reduce((size, chunk) => size + chunk.length, 0);
  const others = head.headers.filter(([name]) => name !== "content-length");
  return { ...head, headers: [...others, ["content-length", String(length)]] };
}

function checkChunk(chunk: unknown): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk;
  throw new TypeError(`A response's body must give Uint8Array chunks, and gave a ${typeof chunk}`);
}
