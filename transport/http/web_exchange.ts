import { setImmediate } from "node:timers";
import { MemoryBudget } from "../memory_budget.ts";
import { BaseExchange, type Origin } from "./base_exchange.ts";
import type { Content, HttpHandler, HttpPeer } from "./exchange.ts";
import { fieldValue, NO_HEADERS, type OutgoingHeaders } from "./headers.ts";
import { type BodySource, cutShort } from "./request_body.ts";
import { isServed, mayBeAborted } from "./served_request.ts";
import { WebBody } from "./web_body.ts";

/** Settings for `answerRequest`. */
export interface WebRequestOptions {
  readonly peer?: HttpPeer;
  /** Holds whole bodies, and what is unread of the response. */
  readonly budget?: MemoryBudget;
  /** Hears of a handler's failure, which the client is told nothing of. */
  readonly onError?: (error: unknown) => void;
}

const UNKNOWN_PEER: HttpPeer = { address: "" };
/** nginx's status for a request whose client has left. Nobody receives it. */
const CLIENT_LEFT = 499;
/** A response up to this size is handed over whole, which is quicker. */
const UNCOUNTED_BYTES = 256 * 1024;
/** A body that is sure to be no larger is read in one piece, with no stream. */
const SMALL_BODY_BYTES = 16 * 1024;
const encoder = new TextEncoder();

/**
 * Presents a web `Request` to a handler. Time limits are left to whoever made the request, and a
 * `Response` can carry neither 1xx nor trailers, so those are dropped.
 */
export function answerRequest(
  request: Request,
  handler: HttpHandler,
  { peer = UNKNOWN_PEER, budget = new MemoryBudget(), onError = console.error }: WebRequestOptions =
    {},
): Promise<Response> {
  const isSecure = request.url.startsWith("https:");
  return new Promise((resolve) => {
    const exchange = new WebExchange(request, { peer, isSecure, budget, onError }, resolve);
    if (mayBeAborted(request)) exchange.followSignal();
    if (!exchange.hasLeft) exchange.serve(handler);
  });
}

class WebExchange extends BaseExchange {
  readonly #request: Request;
  readonly #resolve: (response: Response) => void;
  #source: BodySource | undefined;
  readonly #budget: MemoryBudget;
  readonly #isSmall: boolean;
  #body: WebBody | undefined;
  #followsSignal = false;

  constructor(request: Request, origin: Origin, resolve: (response: Response) => void) {
    const { method, url, headers } = request;
    const [, authority = "", path = ""] = /^[^:]*:\/\/([^/?#]*)\/?([^#]*)/.exec(url) ?? [];
    const fields: string[] = [];
    for (const [name, value] of headers) fields.push(name, value);
    const declared = fieldValue(fields, "content-length") ?? "";
    const length = /^\d{1,15}$/.test(declared) ? Number(declared) : undefined;
    const isSmall = length !== undefined && length <= SMALL_BODY_BYTES && method === "POST" &&
      isServed(request) && fieldValue(fields, "transfer-encoding") === undefined;
    super({
      method,
      target: `/${path}`,
      authority,
      version: "1.1",
      fields,
      length: !isSmall && request.body === null ? 0 : length,
    }, origin);
    this.#isSmall = isSmall;
    this.#request = request;
    this.#resolve = resolve;
    this.#budget = origin.budget;
  }

  protected get source(): BodySource {
    return this.#source ??= sourceOf(piecesOf(this.#request, this.#isSmall), () => this.wake());
  }

  bodyAtHand(): Uint8Array | undefined {
    return !this.#isSmall && this.#request.body === null ? new Uint8Array(0) : undefined;
  }

  override onLeave(listener: () => void): void {
    super.onLeave(listener);
    this.followSignal();
  }

  followSignal(): void {
    if (this.#followsSignal) return;
    this.#followsSignal = true;
    const { signal } = this.#request;
    // Under `Deno.serve` it also fires after a response that went well, when `abort` does nothing.
    if (signal.aborted) this.abort();
    else signal.addEventListener("abort", () => this.#onAbort(), { once: true });
  }

  /** `Deno.serve` cancels the body in a moment, and would print the error of one that failed first. */
  #onAbort(): void {
    if (this.isOver || this.#body === undefined) return this.abort();
    this.leave();
    setImmediate(() => this.cut());
  }

  protected sendInterim(): void {}

  protected sendWhole(
    status: number,
    headers: OutgoingHeaders,
    body: Content | undefined,
    length: number | undefined,
  ): void {
    // A string would get a `Content-Type` that the handler did not give.
    const bytes = typeof body === "string" ? encoder.encode(body) : body;
    if (bytes === undefined || bytes.length <= UNCOUNTED_BYTES) {
      return this.#answer(status, headers, bytes as BodyInit ?? null, bytes?.length ?? length);
    }
    const counted = new WebBody(this.#budget);
    counted.write(bytes);
    counted.end();
    this.#answer(status, headers, counted.stream, bytes.length);
  }

  protected sendHead(status: number, headers: OutgoingHeaders): void {
    this.#body = new WebBody(this.#budget, () => this.leave());
    this.#answer(status, headers, this.#body.stream, headers.length);
  }

  protected sendPiece(bytes: Uint8Array): Promise<void> | undefined {
    return this.#body!.write(bytes);
  }

  protected sendEnd(): void {
    this.#body!.end();
  }

  protected cut(): void {
    this.#body?.abort(new Error("The response was aborted"));
    this.#resolve(new Response(null, { status: CLIENT_LEFT }));
  }

  #answer(status: number, given: OutgoingHeaders, body: BodyInit | null, length?: number): void {
    const headers = given.lines();
    // `Deno.serve` has a quick way for a whole body with only a type, and adds the length itself.
    if (this.#isSmall && body instanceof Uint8Array && status === 200 && headers.length === 1) {
      return this.#resolve(new Response(body, { headers: Object.fromEntries(headers) }));
    }
    if (length !== undefined) headers.push(["content-length", String(length)]);
    // A `Response` takes no status over 599.
    this.#resolve(new Response(body, { status: status > 599 ? 500 : status, headers }));
  }
}

/** Gives a body's next piece, or `undefined` at its end. */
type Pieces = () => Promise<Uint8Array | undefined> | undefined;

function piecesOf(request: Request, isSmall: boolean): Pieces {
  if (isSmall) {
    let isRead = false;
    return () => isRead ? undefined : (isRead = true, request.bytes());
  }
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  return () => (reader ??= request.body?.getReader())?.read().then(({ value }) => value);
}

function sourceOf(pieces: Pieces, wake: () => void): BodySource {
  let next: Uint8Array | "unasked" | "reading" | "failed" | undefined = "unasked";
  const settle = (result: typeof next) => (next = result, wake());
  return {
    lends: false,
    trailers: NO_HEADERS,
    poll() {
      if (next === "unasked") next = pieces()?.then(settle, () => settle("failed")) && "reading";
      if (next === "reading") return null;
      if (next === "failed") throw cutShort();
      const piece = next;
      next = "unasked";
      return piece;
    },
  };
}
