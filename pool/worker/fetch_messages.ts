// How HTTP travels between a host and a `fetch` worker: as one ordinary call. A small message is
// one value that holds its body. A large or slow one is a stream of its head, then byte chunks.

/** The method that a `fetch` worker serves. */
export const FETCH_METHOD = "ferry.fetch";

/** Set for the workers of a host's HTTP front, which then answer HTTP with whatever they have. */
export const HTTP_VARIABLE = "FERRY_WORKER_HTTP";

/** The most bytes in one item of a stream, and about the most in a message that is sent whole. */
export const MAX_CHUNK_BYTES = 256 * 1024;

/** The start of a request. */
export interface RequestHead {
  readonly method: string;
  readonly url: string;
  readonly headers: [string, string][];
  readonly remoteAddress: string;
  readonly remotePort: number;
  readonly attributes: [string, string][];
  readonly body: Uint8Array | null;
}

/** The start of a response. */
export interface ResponseHead {
  readonly status: number;
  readonly headers: [string, string][];
  readonly body: Uint8Array | null;
}

/** Whether a message came as a stream. */
export function isStreamed(message: unknown): message is AsyncIterable<unknown> {
  return typeof message === "object" && message !== null && Symbol.asyncIterator in message;
}

/** The chunks as one piece, which is not a copy if there is only one. */
export function joinChunks(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** Cuts bytes into items of a stream. */
export function* splitChunk(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += MAX_CHUNK_BYTES) {
    yield bytes.subarray(at, at + MAX_CHUNK_BYTES);
  }
}

/** Checks what a handler returned, and gives the header lines that are true of its body. */
export function headersOfResponse(response: unknown): [string, string][] {
  if (!(response instanceof Response) || response.type === "error" || response.status < 200) {
    throw new TypeError("An HTTP handler must return a Response with a status of 200 or above");
  }
  const lines = [...response.headers];
  // `fetch` undoes these encodings, and leaves the headers that tell of them.
  const encoding = response.headers.get("content-encoding") ?? "";
  if (response.type === "default" || !/^(?:gzip|br)$/i.test(encoding)) return lines;
  return lines.filter(([name]) => name !== "content-encoding" && name !== "content-length");
}
