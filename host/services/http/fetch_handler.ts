import { HttpError } from "../../../transport/http/exchange.ts";
import {
  FETCH_METHOD,
  isStreamed,
  type RequestHead,
  type ResponseHead,
  splitChunk,
} from "../../../pool/worker/fetch_messages.ts";
import { bodyStream } from "./body_stream.ts";
import type { HttpReply } from "./reply.ts";
import type { Handler, IncomingRequest } from "./request.ts";

/** Bodies of a declared length up to this go with their head. */
const SMALL_BODY_BYTES = 64 * 1024;
/** nginx's status for a request whose client has left. It is only ever seen in logs. */
const CLIENT_LEFT = 499;

interface CallPool {
  call(method: string, argument: unknown, options: { signal: AbortSignal }): Promise<unknown>;
}

/** Passes requests to TypeScript workers that export `default { fetch }`. */
export function fetchHandler(pool: CallPool): Handler {
  return async (request) => {
    let refusal: HttpError | undefined;
    const message = await messageOf(request, (error) => refusal = error);
    const { signal } = request.exchange;
    try {
      return await replyOf(await pool.call(FETCH_METHOD, message, { signal }));
    } catch (error) {
      if (signal.aborted) throw new HttpError(CLIENT_LEFT, "The client has left");
      // A body that is refused halfway fails the call, but the fault is the client's.
      throw refusal ?? error;
    }
  };
}

async function messageOf(
  request: IncomingRequest,
  onRefusal: (refusal: HttpError) => void,
): Promise<unknown> {
  const { method, webUrl: url, headers, remoteAddress, remotePort } = request;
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
  if (request.length === 0) return head;
  if ((request.length ?? Infinity) <= SMALL_BODY_BYTES) {
    return { ...head, body: await request.bytes(SMALL_BODY_BYTES) };
  }
  return (async function* () {
    yield head;
    try {
      for await (const chunk of request.chunks()) yield* splitChunk(chunk);
    } catch (error) {
      if (error instanceof HttpError) onRefusal(error);
      throw error;
    }
  })();
}

async function replyOf(message: unknown): Promise<HttpReply> {
  if (!isStreamed(message)) return message as ResponseHead;
  const items = message[Symbol.asyncIterator]();
  const { status, headers } = (await items.next()).value as ResponseHead;
  const read = async () => (await items.next()).value as Uint8Array | undefined;
  return { status, headers, body: bodyStream({ read, close: () => items.return?.() }) };
}
