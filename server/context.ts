import type { RpcError } from "../base/rpc_error.ts";
import type { Call, Metadata } from "../codec/message.ts";
import type { LinkHandle } from "../transport/link_handle.ts";
import type { PeerCertificate } from "../transport/net/certificates.ts";
import { discardStream, guardStream } from "../transport/streams/window.ts";

/** The other end of a connection. */
export interface Peer {
  /** Its address; empty on a connection that has none. */
  readonly address: string;
  /** Its verified TLS certificate, if the listener demands one. */
  readonly certificate?: PeerCertificate;
  /** What the server's `authenticate` hook returned. */
  readonly identity?: unknown;
}

/**
 * A mapped type, since with a plain conditional a `Context<User>` would not be a `Context`.
 *
 * @internal
 */
export type Identified<Identity> = {
  readonly [Key in unknown extends Identity ? never : "identity"]-?: Identity;
};

/** What a handler knows of its call. It stays that call's, however long it is kept. */
export interface Context<Identity = unknown> {
  /** The name that was called. */
  readonly method: string;
  /** Aborts, with an `RpcError`, when the call is cancelled, times out or loses its connection. */
  readonly signal: AbortSignal;
  /** When the caller stops waiting, on the clock of `Date.now()`. */
  readonly deadline: number | undefined;
  /** The caller's metadata. */
  readonly metadata: Metadata;
  /** Who calls. `Identity` is what the server's `authenticate` returns. */
  readonly peer: Peer & Identified<Identity>;
  /** The connection, for calling back. */
  readonly link: LinkHandle;
  /** The positional parameters, as they were sent. */
  readonly params: readonly unknown[];
  /** Headers for a caller over HTTP or gRPC. Set them before a stream's first item. */
  readonly responseHeaders: Headers;
  /** Trailers for a caller over HTTP or gRPC. */
  readonly responseTrailers: Headers;
}

/** What a handler has set beside its result. */
export interface ResponseMetadata {
  readonly headers: Headers;
  readonly trailers: Headers;
}

const responses = new WeakMap<Call, ResponseMetadata>();

/** `undefined` unless the call's handler has asked for them. */
export const responseOf = (call: Call): ResponseMetadata | undefined => responses.get(call);

const NO_METADATA: Metadata = Object.freeze({});

/** Made anew for each call, and small: all that few handlers read is worked out on demand. */
export class CallContext implements Context {
  readonly #call: Call;
  readonly peer: Peer;
  readonly link: LinkHandle;
  readonly deadline: number | undefined;
  #controller: AbortController | undefined;
  #watcher: { onAbort(reason: RpcError): void } | undefined;
  /** The streams that the handler gave to interceptors, which may drop them. */
  #streams: AsyncIterable<unknown>[] | "released" | undefined;

  constructor(call: Call, peer: Peer, link: LinkHandle) {
    this.#call = call;
    this.peer = peer;
    this.link = link;
    this.deadline = call.timeout === undefined ? undefined : Date.now() + call.timeout;
  }

  get method(): string {
    return this.#call.method;
  }

  get metadata(): Metadata {
    return this.#call.metadata ?? NO_METADATA;
  }

  get params(): readonly unknown[] {
    const { body, positional } = this.#call;
    return positional ? body as unknown[] : body === undefined ? [] : [body];
  }

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  get responseHeaders(): Headers {
    return this.#response().headers;
  }

  get responseTrailers(): Headers {
    return this.#response().trailers;
  }

  #response(): ResponseMetadata {
    const call = this.#call;
    if (!responses.has(call)) {
      // In a worker, the link passes them on to the host.
      const link: LinkHandle & { responseFor?(id: number): ResponseMetadata } = this.link;
      const relayed = link.responseFor?.(call.id);
      responses.set(call, relayed ?? { headers: new Headers(), trailers: new Headers() });
    }
    return responses.get(call)!;
  }

  /** Sees that `stream` is released when the call is over. */
  static own(context: Context, stream: AsyncIterable<unknown>): void {
    guardStream(stream);
    context = ExtendedContext.baseOf(context);
    if (typeof context !== "object" || !(#streams in context)) return;
    const streams = context.#streams ??= [];
    if (streams === "released") discardStream(stream);
    else streams.push(stream);
  }

  /** Whether the call's values are exact, for whoever passes it on. */
  static isExact(context: Context): boolean {
    context = ExtendedContext.baseOf(context);
    return #call in context && context.#call.exact === true;
  }

  static release(context: CallContext): void {
    const streams = context.#streams;
    context.#streams = "released";
    context.#watcher = undefined;
    if (Array.isArray(streams)) streams.forEach(discardStream);
  }

  static abort(context: CallContext, reason: RpcError): void {
    (context.#controller ??= new AbortController()).abort(reason);
    const watcher = context.#watcher;
    context.#watcher = undefined;
    watcher?.onAbort(reason);
  }

  /**
   * Tells one `watcher` of an abort, at a small part of the cost of a signal and a listener. False
   * if the signal has to be used, as when an interceptor has made a context of its own.
   */
  static watch(context: Context, watcher: { onAbort(reason: RpcError): void }): boolean {
    if (!(#watcher in context) || context.#watcher || context.#controller) return false;
    context.#watcher = watcher;
    return true;
  }

  /** The call's signal, unless none has been made: the call then has not been aborted. */
  static signalIfAny(context: Context): AbortSignal | undefined {
    return #controller in context ? context.#controller?.signal : context.signal;
  }
}

/** A context with more in it. What is added for one handler shows in no other's. */
export class ExtendedContext implements Context {
  readonly #base: Context;
  /** The interceptors that the call has passed. */
  readonly #passed: readonly object[];

  constructor(earlier: Context, added: object | undefined, interceptor?: object) {
    const isExtended = earlier instanceof ExtendedContext;
    const passed = isExtended ? earlier.#passed : [];
    this.#base = ExtendedContext.baseOf(earlier);
    this.#passed = interceptor ? [...passed, interceptor] : passed;
    // An interceptor of the server may have added to the context as well.
    const members = { ...earlier, ...added };
    for (const [key, value] of Object.entries(members)) {
      Object.defineProperty(this, key, { value, enumerable: true, writable: true });
    }
  }

  declare readonly peer: Peer;
  declare readonly link: LinkHandle;
  declare readonly deadline: number | undefined;

  // A method can be called directly, with no context, as a unit test does.
  get method(): string {
    return this.#base?.method;
  }

  get metadata(): Metadata {
    return this.#base.metadata;
  }

  get params(): readonly unknown[] {
    return this.#base.params;
  }

  get signal(): AbortSignal {
    return this.#base.signal;
  }

  get responseHeaders(): Headers {
    return this.#base.responseHeaders;
  }

  get responseTrailers(): Headers {
    return this.#base.responseTrailers;
  }

  static baseOf(context: Context): Context {
    return context instanceof ExtendedContext ? context.#base : context;
  }

  static hasPassed(context: Context, interceptor: object): boolean {
    return context instanceof ExtendedContext && context.#passed.includes(interceptor);
  }
}
