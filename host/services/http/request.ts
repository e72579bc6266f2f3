import { joinChunks } from "../../../pool/worker/fetch_messages.ts";
import { type Exchange, HttpError, urlOf } from "../../../transport/http/mod.ts";
import { cutShort, tooLarge } from "../../../transport/http/request_body.ts";
import { Account, type MemoryBudget } from "../../../transport/memory_budget.ts";
import type { HeaderList } from "./header_list.ts";
import type { HttpReply } from "./reply.ts";

/** Answers a request. */
export type Handler = (request: IncomingRequest) => HttpReply | Promise<HttpReply>;

/** Wraps a handler. */
export type Layer = (next: Handler) => Handler;

/** What bounds a request's body. */
export interface BodyLimits {
  readonly maxBytes: number;
  readonly budget: MemoryBudget;
}

const PROTOCOLS = { "1.0": "HTTP/1.0", "1.1": "HTTP/1.1", "2.0": "HTTP/2.0" };

/** A request on its way in. Unlike its exchange, middleware can change it. */
export class IncomingRequest {
  method: string;
  /** Absolute, and as the client spelled it: no dot segment or escape is resolved. */
  url: string;
  /** With canonical names. */
  headers: HeaderList;
  /** The client's IP address, after trusted proxies. */
  remoteAddress = "";
  remotePort = 0;
  /** What middleware has to tell the worker. */
  attributes: Map<string, string> | undefined;
  /** The length of the body, where it is known in advance. */
  length: number | undefined;
  readonly exchange: Exchange;
  readonly #limits: BodyLimits;
  /** Middleware's own request, which then has the body. */
  #source: Request | undefined;
  /** The request as it arrived, which keeps the account for its copies. */
  #first: IncomingRequest = this;
  #account: Account | undefined;
  #isBodyClaimed = false;

  constructor(exchange: Exchange, headers: HeaderList, limits: BodyLimits) {
    this.method = exchange.method;
    this.url = urlOf(exchange);
    this.headers = headers;
    this.length = exchange.length;
    this.exchange = exchange;
    this.#limits = limits;
  }

  get protocol(): string {
    return PROTOCOLS[this.exchange.version];
  }

  /** The URL for a `Request`, which cannot hold every host that HTTP can, such as `web.1`. */
  get webUrl(): string {
    return URL.canParse(this.url) ? this.url : this.url.replace(/\/\/[^/]*/, "//host.invalid");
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

  /** Whether the method is GET or HEAD. */
  get isRead(): boolean {
    return this.method === "GET" || this.method === "HEAD";
  }

  /** The values under a canonical name, joined by commas. */
  header(name: string): string | undefined {
    let found: string | undefined;
    for (const line of this.headers) {
      if (line[0] === name) found = found === undefined ? line[1] : `${found}, ${line[1]}`;
    }
    return found;
  }

  /** A copy. With `source`, its body comes from there, and has no length that is known. */
  copy(source?: Request): IncomingRequest {
    const copy = Object.assign(new IncomingRequest(this.exchange, [], this.#limits), this);
    copy.#first = this.#first;
    copy.#source = source ?? this.#source;
    if (source !== undefined) copy.length = source.body === null ? 0 : undefined;
    return copy;
  }

  /** The body. It fails with an `HttpError` if it passes the size limit, stalls or is cut short. */
  async *chunks(maxBytes: number = Infinity): AsyncGenerator<Uint8Array> {
    const limit = Math.min(maxBytes, this.#limits.maxBytes);
    if ((this.length ?? 0) > limit) throw tooLarge(limit);
    this.#claimBody();
    let size = 0;
    try {
      for await (const chunk of this.#source ? this.#source.body ?? [] : piecesOf(this.exchange)) {
        if ((size += chunk.length) > limit) throw tooLarge(limit);
        yield chunk;
      }
    } catch (error) {
      throw error instanceof HttpError ? error : cutShort();
    }
  }

  /** The whole body, within the memory budget. */
  async bytes(maxBytes: number): Promise<Uint8Array> {
    const limit = Math.min(maxBytes, this.#limits.maxBytes);
    if (this.#source === undefined) {
      this.#claimBody();
      const lent = (this.length ?? Infinity) <= limit ? this.exchange.bodyAtHand() : undefined;
      return lent?.slice() ?? await this.exchange.bytes(limit);
    }
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of this.chunks(limit)) {
      this.hold(size += chunk.length);
      chunks.push(chunk);
    }
    return joinChunks(chunks);
  }

  /** Says how much of `chunks` is in memory now. Throws an `HttpError` if the budget has no room. */
  hold(bytes: number): void {
    const { budget } = this.#limits;
    const account = this.#first.#account ??= new Account(budget, () => {});
    this.release();
    if (!account.mayKeep(bytes)) throw new HttpError(503, budget.exhausted().message);
    account.keep(bytes);
  }

  /** Gives back what `hold` has counted. */
  release(): void {
    const account = this.#first.#account;
    account?.keep(-account.kept);
  }

  /** Middleware may pass a request on twice, and the second time its body must not seem empty. */
  #claimBody(): void {
    if (this.#source?.bodyUsed ?? (this.#first.#isBodyClaimed && this.length !== 0)) {
      throw new TypeError("Middleware has used up the request's body");
    }
    if (this.#source === undefined) this.#first.#isBodyClaimed = true;
  }
}

async function* piecesOf(exchange: Exchange): AsyncGenerator<Uint8Array> {
  for (let piece; (piece = await exchange.read()) !== undefined;) yield piece;
}
