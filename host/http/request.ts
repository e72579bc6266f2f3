import { joinChunks } from "../../pool/worker/fetch_messages.ts";
import type { HeaderList } from "./header_list.ts";
import { Refusal, type Reply } from "./reply.ts";

/** Answers a request. */
export type Handler = (request: IncomingRequest) => Reply | Promise<Reply>;

/** Wraps a handler. */
export type Layer = (next: Handler) => Handler;

/** Bodies of a declared length up to this are read in one step. */
export const SMALL_BODY_BYTES = 64 * 1024;

/** A request on its way in. It reads from the `Request` only what is asked for. */
export class IncomingRequest {
  method: string;
  /** Absolute, and as the client spelled it: no dot segment or escape is resolved. */
  url: string;
  /** With canonical names. */
  headers: HeaderList;
  /** The client's IP address, after trusted proxies. */
  remoteAddress = "";
  remotePort = 0;
  protocol = "HTTP/1.1";
  /** What middleware has to tell the worker. */
  attributes: Map<string, string> | undefined;
  /** The length of the body, where it is known in advance. */
  length: number | undefined;
  /** The `Request` that the server made, whose signal tells that the client has left. */
  readonly original: Request;
  #source: Request;
  #maxBytes: number;

  constructor(original: Request, headers: HeaderList, maxBytes: number) {
    this.method = original.method;
    this.url = original.url;
    this.headers = headers;
    this.original = this.#source = original;
    this.#maxBytes = maxBytes;
  }

  /** The path, still percent-encoded. */
  get path(): string {
    return /^[^/]*\/\/[^/?#]*([^?#]*)/.exec(this.url)?.[1] ?? "";
  }

  /** The query without its `?`, still percent-encoded. */
  get query(): string {
    const start = this.url.indexOf("?");
    return start < 0 ? "" : this.url.slice(start + 1);
  }

  /** False where `Deno.serve` gives no body, whatever the client sent. */
  get mayHaveBody(): boolean {
    return this.method !== "GET" && this.method !== "HEAD";
  }

  /** The values under a canonical name, joined by commas. */
  header(name: string): string | undefined {
    let found: string | undefined;
    for (const line of this.headers) {
      if (line[0] === name) found = found === undefined ? line[1] : `${found}, ${line[1]}`;
    }
    return found;
  }

  /** A copy whose body, of a length that is not known, comes from a `Request` of middleware. */
  withBodyOf(source: Request): IncomingRequest {
    const copy = Object.assign(new IncomingRequest(this.original, [], this.#maxBytes), this);
    copy.#source = source;
    copy.length = undefined;
    return copy;
  }

  /** The body. It fails with a `Refusal` once it passes the size limit, or if it is cut short. */
  async *chunks(maxBytes: number = Infinity): AsyncGenerator<Uint8Array> {
    const limit = Math.min(maxBytes, this.#maxBytes);
    if ((this.length ?? 0) > limit) throw tooLarge(limit);
    let size = 0;
    try {
      for await (const chunk of this.#source.body ?? []) {
        if ((size += chunk.length) > limit) throw tooLarge(limit);
        yield chunk;
      }
    } catch (error) {
      throw error instanceof Refusal ? error : cutShort();
    }
    if (size < (this.length ?? 0)) throw cutShort();
  }

  /** The whole body. */
  async bytes(maxBytes: number): Promise<Uint8Array> {
    if (this.length !== undefined && this.length <= SMALL_BODY_BYTES) {
      if (this.#source.bodyUsed) throw new TypeError("Middleware has used up the request's body");
      const bytes = await this.#source.bytes().catch(() => undefined);
      if (bytes?.length !== this.length) throw cutShort();
      return bytes;
    }
    return joinChunks(await Array.fromAsync(this.chunks(maxBytes)));
  }
}

/** The refusal of a body that is over a limit. */
export function tooLarge(limit: number): Refusal {
  return new Refusal(413, `The request's body is larger than the limit of ${limit} bytes`);
}

function cutShort(): Refusal {
  return new Refusal(400, "The request's body ended early");
}
