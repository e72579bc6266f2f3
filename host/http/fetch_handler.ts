import {
  FETCH_METHOD,
  isStreamed,
  type RequestHead,
  type ResponseHead,
  splitChunk,
} from "../../pool/worker/fetch_messages.ts";
import { bodyStream } from "./body_stream.ts";
import { whileClientStays } from "./departure.ts";
import { Refusal, type Reply } from "./reply.ts";
import { type Handler, type IncomingRequest, SMALL_BODY_BYTES } from "./request.ts";

interface CallPool {
  call(method: string, argument: unknown, options: { signal: AbortSignal }): Promise<unknown>;
}

/** Passes requests to TypeScript workers that export `default { fetch }`. */
export function fetchHandler(pool: CallPool): Handler {
  return async (request) => {
    let refusal: Refusal | undefined;
    const message = await messageOf(request, (error) => refusal = error);
    try {
      return await whileClientStays(
        request.original,
        async (signal) => replyOf(await pool.call(FETCH_METHOD, message, { signal })),
      );
    } catch (error) {
      // A body that is refused halfway fails the call, but the fault is the client's.
      throw refusal ?? error;
    }
  };
}

async function messageOf(
  request: IncomingRequest,
  onRefusal: (refusal: Refusal) => void,
): Promise<unknown> {
  const { method, url, headers, remoteAddress, remotePort } = request;
  const attributes = [...request.attributes ?? []];
  const head: RequestHead = {
    method,
    url,
    headers,
    remoteAddress,
    remotePort,
    attributes,
    body: null,
  };
  if (!request.mayHaveBody) return head;
  if ((request.length ?? Infinity) <= SMALL_BODY_BYTES) {
    return { ...head, body: await request.bytes(SMALL_BODY_BYTES) };
  }
  return (async function* () {
    yield head;
    try {
      for await (const chunk of request.chunks()) yield* splitChunk(chunk);
    } catch (error) {
      if (error instanceof Refusal) onRefusal(error);
      throw error;
    }
  })();
}

async function replyOf(message: unknown): Promise<Reply> {
  if (!isStreamed(message)) return message as ResponseHead;
  const items = message[Symbol.asyncIterator]();
  const { status, headers } = (await items.next()).value as ResponseHead;
  const read = async () => (await items.next()).value as Uint8Array | undefined;
  return { status, headers, body: bodyStream({ read, close: () => items.return?.() }) };
}
