import type { Metadata } from "../codec/message.ts";
import type { Features } from "../codec/protocol.ts";
import type { Shape } from "../codec/shape/shape.ts";

/** Settings of one call. */
export interface CallOptions {
  /** Milliseconds until the call fails with `deadline_exceeded`. For a stream, all of it. */
  readonly timeout?: number;
  /** Fails the call with `cancelled` when it aborts. */
  readonly signal?: AbortSignal;
  /** Text for the handler's `context.metadata`. */
  readonly metadata?: Metadata;
  /** Over gRPC: gets the headers of the response, if it has any before its trailers. */
  readonly onHeaders?: (headers: Metadata) => void;
  /** Over gRPC: gets the trailers of the response, just before the call ends. */
  readonly onTrailers?: (trailers: Metadata) => void;
  /** The shape of the argument, or of its items. */
  readonly input?: Shape;
  /** The shape of the result, or of its items. */
  readonly output?: Shape;
  /**
   * Whether values keep their JavaScript types. By default they do on a typed proxy, unless `input`
   * or `output` renames a field or has `asArray`, or the connection has only plain values. With
   * `true`, a call on such a connection fails.
   */
  readonly exact?: boolean;
  /** JSON-RPC 2.0 sends the calls that have this, and start together, as one batch. */
  readonly batch?: boolean;
  /** Running the call twice does no harm, so it is sent again if its connection is lost. */
  readonly idempotent?: boolean;
}

/** A call, as a client's interceptors see it. */
export interface ClientCall {
  /** `Service.Method`, or a bare name. */
  readonly method: string;
  /** The argument. */
  readonly argument: unknown;
  /** The call's options. */
  readonly options: CallOptions;
  /** What the client's protocol can carry, such as `metadata`. */
  readonly features: Features;
}

/** Wraps a client's calls. `next` runs the rest, with a changed call if it is given one. */
export type ClientInterceptor = (
  call: ClientCall,
  next: (call?: ClientCall) => Promise<unknown>,
) => unknown;
