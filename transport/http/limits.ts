/** What the layer allows a client. Times are in milliseconds, and `Infinity` lifts one. */
export interface HttpLimits {
  /** The size of a request's head, and that of its trailers. */
  readonly maxHeaderBytes: number;
  /** The number of lines in either. */
  readonly maxHeaders: number;
  /** For a whole head: from its first byte, or for the first head from the connection's start. */
  readonly headersTimeout: number;
  /** For a connection to stay open between requests. */
  readonly idleTimeout: number;
  /** For a body that is being waited for, or a response that is being sent, to move by 1 KiB. */
  readonly stallTimeout: number;
  /** Requests at once on an HTTP/2 connection. */
  readonly maxStreams: number;
  /**
   * Requests that an HTTP/2 client may reset before it is told to open a new connection. At about
   * 1,000, nghttp2 would end this one with an error, and Deno ignores the options for that.
   */
  readonly maxResets: number;
}

export const DEFAULT_HTTP_LIMITS: HttpLimits = {
  maxHeaderBytes: 1024 * 1024,
  maxHeaders: 2000,
  headersTimeout: 30_000,
  idleTimeout: 120_000,
  stallTimeout: 60_000,
  maxStreams: 250,
  maxResets: 500,
};

/** Less than this is no progress, or a byte now and then would hold a connection for ever. */
const PROGRESS_BYTES = 1024;

/** Times a wait by the server's sweeps, so that a request reads no clock and sets no timer. */
export class Patience {
  #since = 0;
  #moved = 0;

  reset(): void {
    this.#since = this.#moved = 0;
  }

  moved(bytes: number): void {
    if ((this.#moved += bytes) >= PROGRESS_BYTES) this.reset();
  }

  /** A sweep found the wait going on. True if `limit` has passed since the first that did. */
  isOut(now: number, limit: number): boolean {
    return now - (this.#since ||= now) >= limit;
  }
}
