import type { MemoryBudget } from "../memory_budget.ts";
import {
  type Content,
  type Exchange,
  type Handover,
  type HeaderLines,
  HttpError,
  type HttpHandler,
  type HttpPeer,
} from "./exchange.ts";
import {
  allowsBody,
  fieldValue,
  linesOf,
  NO_HEADERS,
  outgoing,
  type OutgoingHeaders,
  PLAIN_TEXT,
} from "./headers.ts";
import { BodyReader, type BodySource } from "./request_body.ts";
import { utf8 } from "./slab.ts";

/** A request's head, checked. */
export interface RequestHead {
  readonly method: string;
  readonly target: string;
  readonly authority: string;
  readonly version: Exchange["version"];
  /** Names in lower case and values, alternating. */
  readonly fields: readonly string[];
  readonly length: number | undefined;
}

/** Where exchanges come from: a connection, or whoever presents a web `Request`. */
export interface Origin {
  readonly peer: HttpPeer;
  readonly isSecure: boolean;
  readonly budget: MemoryBudget;
  /** Hears of a failure that is not the client's fault. */
  readonly onError: (error: unknown) => void;
}

/** The rules of an exchange, which are the same on every wire. A subclass moves the bytes. */
export abstract class BaseExchange<Head extends RequestHead = RequestHead> implements Exchange {
  protected readonly head: Head;
  readonly #origin: Origin;
  #state: "new" | "streaming" | "complete" | "left" = "new";
  #hasStarted = false;
  /** What a streamed response still owes of the length that it declared. */
  #owed: number | undefined;
  #headers: HeaderLines | undefined;
  #reader: BodyReader | undefined;
  #listeners: (() => void)[] | undefined;
  #signal: AbortSignal | undefined;
  #handling: Promise<void> | undefined;

  constructor(head: Head, origin: Origin) {
    this.head = head;
    this.#origin = origin;
  }

  protected abstract get source(): BodySource;
  abstract bodyAtHand(): Uint8Array | undefined;
  protected abstract sendInterim(status: number, headers: OutgoingHeaders): void;
  /** `length` is what to declare when there is no `body`. */
  protected abstract sendWhole(
    status: number,
    headers: OutgoingHeaders,
    body: Content | undefined,
    length: number | undefined,
  ): void;
  protected abstract sendHead(status: number, headers: OutgoingHeaders): void;
  protected abstract sendPiece(bytes: Uint8Array): Promise<void> | undefined;
  protected abstract sendEnd(trailers: HeaderLines): void;
  protected abstract cut(): void;

  get method(): string {
    return this.head.method;
  }
  get target(): string {
    return this.head.target;
  }
  get authority(): string {
    return this.head.authority;
  }
  get version(): Exchange["version"] {
    return this.head.version;
  }
  get length(): number | undefined {
    return this.head.length;
  }
  get isSecure(): boolean {
    return this.#origin.isSecure;
  }
  get peer(): HttpPeer {
    return this.#origin.peer;
  }
  get headers(): HeaderLines {
    return this.#headers ??= linesOf(this.head.fields);
  }
  get trailers(): HeaderLines {
    return this.source.trailers;
  }
  get hasLeft(): boolean {
    return this.#state === "left";
  }
  get hasStarted(): boolean {
    return this.#hasStarted;
  }
  get canUpgrade(): boolean {
    return false;
  }
  get isOver(): boolean {
    return this.#state === "complete" || this.#state === "left";
  }
  /** Whether anybody would hear that the client has left. */
  get isWatched(): boolean {
    return this.#listeners !== undefined;
  }
  protected get hasBodyFailed(): boolean {
    return this.#reader?.failure !== undefined;
  }

  header(name: string): string | undefined {
    return fieldValue(this.head.fields, name);
  }

  bytes(limit: number): Promise<Uint8Array> {
    return this.#body().whole(this.head.length, limit, this.#origin.budget);
  }

  read(): Promise<Uint8Array | undefined> {
    return this.#body().read();
  }

  allowSilence(): void {
    this.#body().mayBeSilent = true;
  }

  onLeave(listener: () => void): void {
    if (this.#state === "left") listener();
    else if (this.#listeners === undefined) this.#listeners = [listener];
    else this.#listeners.push(listener);
  }

  get signal(): AbortSignal {
    if (this.#signal !== undefined) return this.#signal;
    const controller = new AbortController();
    this.onLeave(() => controller.abort());
    return this.#signal = controller.signal;
  }

  inform(status: number, headers: HeaderLines): void {
    if (status === 101) throw new RangeError("Only an upgrade can send the status 101");
    checkStatus(status, 100, 199);
    if (this.#state === "new") this.sendInterim(status, outgoing(headers));
  }

  respond(status: number, headers: HeaderLines, body?: Content, trailers?: HeaderLines): void {
    if (trailers !== undefined && trailers.length > 0) {
      this.start(status, headers.filter(([name]) => name.toLowerCase() !== "content-length"));
      if (body !== undefined) this.write(body);
      return this.end(trailers);
    }
    const lines = outgoing(headers);
    if (!this.#begin(status)) return;
    this.finish();
    if (!allowsBody(status)) {
      this.sendWhole(status, lines, undefined, status === 205 ? 0 : undefined);
    } else if (this.head.method !== "HEAD") {
      this.sendWhole(status, lines, body, 0);
    } else {
      const length = (typeof body === "string" ? utf8(body) : body)?.length ?? lines.length;
      this.sendWhole(status, lines, undefined, length);
    }
  }

  start(status: number, headers: HeaderLines): void {
    if (this.#state === "new" && (!allowsBody(status) || this.head.method === "HEAD")) {
      // Nobody will read the pieces, so whoever makes them is told to stop.
      this.respond(status, headers);
      return this.#tellLeft();
    }
    const lines = outgoing(headers);
    if (!this.#begin(status)) return;
    this.#state = "streaming";
    this.#owed = lines.length;
    this.sendHead(status, lines);
  }

  write(content: Content): Promise<void> | undefined {
    if (!this.#isStreaming() || content.length === 0) return undefined;
    const bytes = typeof content === "string" ? utf8(content) : content;
    if (this.#owed === undefined || (this.#owed -= bytes.length) >= 0) return this.sendPiece(bytes);
    this.#fail(new Error("The response's body is longer than its Content-Length"));
  }

  end(trailers: HeaderLines = NO_HEADERS): void {
    if (!this.#isStreaming()) return;
    if (this.#owed) {
      return this.#fail(new Error("The response's body is shorter than its Content-Length"));
    }
    this.finish();
    this.sendEnd(trailers);
  }

  abort(): void {
    if (this.isOver) return;
    this.leave();
    this.cut();
  }

  upgrade(_headers: HeaderLines): Promise<Handover> {
    return Promise.reject(new HttpError(400, "This request cannot change its protocol"));
  }

  /** Runs a handler, and answers for it if it fails. */
  serve(handler: HttpHandler): void {
    try {
      const result = handler(this);
      if (result instanceof Promise) this.#handling = result.catch((error) => this.#fail(error));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** The client has gone. */
  leave(): void {
    if (this.isOver) return;
    // A handler that goes on still holds the body.
    this.#reader?.close(this.#handling);
    this.#tellLeft();
  }

  /** More of the body has arrived, or none will. */
  wake(): void {
    this.#reader?.wake();
  }

  sweep(now: number, stallTimeout: number): void {
    this.#reader?.sweep(now, stallTimeout);
  }

  protected finish(): void {
    this.#state = "complete";
    this.#hasStarted = true;
    this.#reader?.close();
  }

  #body(): BodyReader {
    this.#reader ??= new BodyReader(this.source);
    if (this.isOver) this.#reader.close();
    return this.#reader;
  }

  #begin(status: number): boolean {
    if (this.#state === "left") return false;
    if (this.#state !== "new") throw new TypeError("The response has begun already");
    checkStatus(status, 200, 999);
    return this.#hasStarted = true;
  }

  #isStreaming(): boolean {
    if (this.#state === "streaming" || this.#state === "left") return this.#state === "streaming";
    throw new TypeError("No streamed response is under way");
  }

  #tellLeft(): void {
    this.#state = "left";
    for (const listener of this.#listeners?.splice(0) ?? []) {
      try {
        listener();
      } catch (error) {
        this.#origin.onError(error);
      }
    }
  }

  #fail(error: unknown): void {
    const isRefusal = error instanceof HttpError;
    if (!isRefusal && !this.hasLeft) this.#origin.onError(error);
    if (this.#state !== "new") this.abort();
    else if (isRefusal) this.respond(error.status, PLAIN_TEXT, `${error.message}\n`);
    else this.respond(500, PLAIN_TEXT, "Internal Server Error\n");
  }
}

function checkStatus(status: number, least: number, most: number): void {
  if (Number.isInteger(status) && status >= least && status <= most) return;
  throw new RangeError(`Cannot send the status ${status}: it must be from ${least} to ${most}`);
}
