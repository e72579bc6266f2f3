import type { RpcError } from "../base/rpc_error.ts";
import type { Shape } from "./shape/shape.ts";

/** Text that travels beside a call's argument. */
export type Metadata = Readonly<Record<string, string>>;

/** What one side lets the other send. */
export interface PeerLimits {
  /** The largest message, in bytes. */
  readonly maxMessageBytes: number;
  /** How many calls may be unanswered at once. */
  readonly maxCallsInFlight: number;
  /** No further call is sent while the unanswered ones add up to this many bytes. */
  readonly maxBytesInFlight: number;
}

/**
 * Opens a connection, on protocols that greet. The client's comes first. The server's accepts,
 * or carries `error` and refuses.
 */
export interface Hello {
  /** Tells messages apart. */
  readonly kind: "hello";
  /** The limits of the side that sends it. */
  readonly limits?: Partial<PeerLimits>;
  /** The client's credential. */
  readonly token?: string;
  /** Why the server refuses. */
  readonly error?: RpcError;
}

/** Asks for a method to be run. */
export interface Call {
  /** Tells messages apart. */
  readonly kind: "call";
  /** Unique among the sender's unanswered calls; from 1 to 2^30 when Ferry sends it. */
  readonly id: number;
  /** `Service.Method`, or a bare name. */
  readonly method: string;
  /** The argument, or with `positional` the list of parameters. */
  readonly body: unknown;
  /** `body` is a list of parameters. A wire that reads exactly one gives it bare instead. */
  readonly positional?: boolean;
  /** How to encode `body`. */
  readonly shape?: Shape;
  /** Its values keep their JavaScript types, where both sides can do that. */
  readonly exact?: boolean;
  /** The caller wants no result. See `Features.notify`. */
  readonly oneWay?: boolean;
  /** The wire may hold it back until `endBatch`. */
  readonly batch?: boolean;
  /** The argument follows as items. */
  readonly stream?: boolean;
  /** Milliseconds that the caller will wait. */
  readonly timeout?: number;
  /** Text beside the argument. */
  readonly metadata?: Metadata;
  /** Set by a wire that could not decode the argument: the call is answered with this. */
  readonly error?: RpcError;
  /** Whatever a wire needs in order to answer; it comes back in `Reply.echo`. */
  readonly echo?: unknown;
}

/** Answers a call, with a result or an error. Exactly one ends each call. */
export interface Reply {
  /** Tells messages apart. */
  readonly kind: "reply";
  /** The call's id. */
  readonly id: number;
  /** The result. */
  readonly body: unknown;
  /** How to encode `body`. */
  readonly shape?: Shape;
  /** Its values keep their JavaScript types, where both sides can do that. */
  readonly exact?: boolean;
  /** Why the call failed, or why its result could not be decoded. */
  readonly error?: RpcError;
  /** With `error`: the handler never ran, so the call can safely go elsewhere. */
  readonly unstarted?: boolean;
  /** The call's `echo`. */
  readonly echo?: unknown;
}

/** One step of a stream, or of its flow control. */
export interface StreamMessage {
  /**
   * `open` says that a call's result is a stream, which a `Reply` ends. `end` ends an argument
   * stream. `credit` lets the other side send `body` more bytes.
   */
  readonly kind: "open" | "item" | "end" | "credit";
  /** The call's id. */
  readonly id: number;
  /** Sent by the side that made the call. */
  readonly fromCaller: boolean;
  /** The item, or the amount of credit. */
  readonly body?: unknown;
  /** How to encode `body`. */
  readonly shape?: Shape;
  /** Its values keep their JavaScript types, where both sides can do that. */
  readonly exact?: boolean;
  /** Why an item could not be decoded. */
  readonly error?: RpcError;
}

/** Says that the caller no longer wants an answer. The call is still answered. */
export interface Cancel {
  /** Tells messages apart. */
  readonly kind: "cancel";
  /** The call's id. */
  readonly id: number;
}

/** A heartbeat, or its answer. */
export interface Heartbeat {
  /** Tells messages apart. */
  readonly kind: "ping" | "pong";
}

/** Says that the sender takes no new calls on this connection. */
export interface Goodbye {
  /** Tells messages apart. */
  readonly kind: "goodbye";
  /**
   * Calls with a higher id that are unanswered when the connection ends never ran. A later
   * goodbye replaces the mark.
   */
  readonly unstartedAfter?: number;
  /** The sender is closing the connection now, for this reason. */
  readonly error?: RpcError;
}

/** All that protocols carry. */
export type Message = Hello | Call | Reply | StreamMessage | Cancel | Heartbeat | Goodbye;
