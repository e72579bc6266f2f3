// What a handler sees of HTTP. It is the same for HTTP/1.1, for HTTP/2 and for a web `Request`.
import type { Channel } from "../channel.ts";
import type { PeerCertificate } from "../net/tls.ts";

/**
 * Header lines in order. Each character of a value stands for one byte. A list that is sent often
 * should be made once by `fixedHeaders`, and is then checked and spelled out only once.
 */
export type HeaderLines = readonly (readonly [name: string, value: string])[];

/** Bytes of a response, or text that goes as UTF-8. Bytes must not change once they are given. */
export type Content = Uint8Array | string;

/**
 * Serves one request. It must, now or later, end the exchange by `respond`, `end`, `abort` or
 * `upgrade`, unless the client has left. If it throws or rejects, an `HttpError` is sent as it is
 * and anything else as 500; a response that has begun is aborted.
 */
export type HttpHandler = (exchange: Exchange) => void | Promise<void>;

/** The other end of a connection. All requests of one connection share the object. */
export interface HttpPeer {
  /** As in `tcp://127.0.0.1:50412`. Empty if it is not known. */
  readonly address: string;
  /** The client's certificate, if one was demanded. */
  readonly certificate?: PeerCertificate;
}

/** A connection that changes hands. */
export interface Handover {
  readonly channel: Channel;
  /** What has been read from the channel and not yet used. It comes before the next read. */
  readonly unread: Uint8Array;
}

/** A request that is refused through the client's own fault. The message is for the client. */
export class HttpError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

/** One request and its response. Once the client has left, whatever is sent is dropped. */
export interface Exchange {
  readonly method: string;
  /** The path and query as the client spelled them, or `*`. A whole URL is cut down to these. */
  readonly target: string;
  /** The host and port that the client asked for. Empty if an HTTP/1.0 client named none. */
  readonly authority: string;
  /** Whether the connection is TLS, whatever the request claims. */
  readonly isSecure: boolean;
  readonly version: "1.0" | "1.1" | "2.0";
  readonly peer: HttpPeer;
  /** With names in lower case, and no pseudo-headers. Made when it is read: `header` is cheaper. */
  readonly headers: HeaderLines;
  /** The values under a lower-case name, joined by commas, or by semicolons for `cookie`. */
  header(name: string): string | undefined;

  /** The length of the body: 0 if there is none, `undefined` if it is not known in advance. */
  readonly length: number | undefined;
  /**
   * Takes the whole body if it has arrived already, as a small one mostly has. The bytes are lent:
   * they are good only until the caller returns or awaits. On `undefined`, use `bytes`.
   */
  bodyAtHand(): Uint8Array | undefined;
  /**
   * The whole body, which counts against the memory budget until the exchange is over. Fails with
   * an `HttpError`: 413 over `limit` bytes, 408 if it stalls, 400 if it is malformed or cut short,
   * 503 if there is no memory for it.
   */
  bytes(limit: number): Promise<Uint8Array>;
  /**
   * The next piece of the body, to keep, or `undefined` at its end. One read at a time. The client
   * is held back between reads, and the response may be under way. Fails as `bytes` does.
   */
  read(): Promise<Uint8Array | undefined>;
  /** Lifts the time limit on the body, for a stream of messages that may rightly fall silent. */
  allowSilence(): void;
  /** The request's trailers, once the body has been read to its end. */
  readonly trailers: HeaderLines;

  /** Whether the exchange was cut off before its response was complete. */
  readonly hasLeft: boolean;
  /**
   * Calls `listener` when `hasLeft` turns true, or at once if it is. An HTTP/1 client that closes
   * its side then counts as having left, unless `onHalfClose` hears of that and returns true: the
   * response is then sent, if it is complete within the stall timeout.
   */
  onLeave(listener: () => void, onHalfClose?: () => boolean): void;
  /** The same as a signal, which is made when it is read. */
  readonly signal: AbortSignal;

  /** Sends a 1xx response, such as 103. `100 Continue` goes by itself, when the body is read. */
  inform(status: number, headers: HeaderLines): void;
  /**
   * Sends a whole response. The layer writes `Date` and the framing headers, and leaves out the
   * body where HEAD or the status forbids one. A `Content-Length` in `headers` counts only for a
   * HEAD request that is given no `body`. Over HTTP/2 a response with no body is one frame, as
   * gRPC's "trailers only" needs.
   */
  respond(status: number, headers: HeaderLines, body?: Content, trailers?: HeaderLines): void;
  /**
   * Begins a streamed response. The head leaves in this turn, with whatever is written in it. If
   * `headers` has a `Content-Length`, a body of another length aborts the response. Where HEAD
   * or the status forbids a body, the head is all, and `hasLeft` turns true.
   */
  start(status: number, headers: HeaderLines): void;
  /** Sends a piece. If it gives a promise, which never rejects, wait for that before the next. */
  write(content: Content): Promise<void> | undefined;
  /** Completes a streamed response. */
  end(trailers?: HeaderLines): void;
  /** Cuts the response off, so that the client cannot take it for a whole one. */
  abort(): void;
  /** Whether the response has begun. */
  readonly hasStarted: boolean;

  /** Whether this is an HTTP/1.1 request with no body that asks for another protocol. */
  readonly canUpgrade: boolean;
  /**
   * Sends 101 with `Connection: Upgrade` and `headers`, and gives the connection away: the layer's
   * limits and shutdown no longer reach it. Rejects if it cannot be done.
   */
  upgrade(headers: HeaderLines): Promise<Handover>;
}
