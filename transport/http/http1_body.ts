import { Buffer } from "node:buffer";
import type { HeaderLines } from "./exchange.ts";
import { linesOf, NO_HEADERS } from "./headers.ts";
import type { Http1Input } from "./http1_input.ts";
import type { RequestParser } from "./llhttp.ts";
import { type BodySource, cutShort } from "./request_body.ts";

/** With this much of an unwanted body to come, a response says that the connection closes. */
export const MAX_DISCARDED_BYTES = 256 * 1024;

/** Takes one request's body after another out of a connection's input. */
export class Http1Body implements BodySource {
  /** Bytes still to come. `Infinity` while chunks last. */
  left = 0;
  lends = true;
  trailers: HeaderLines = NO_HEADERS;
  readonly #input: Http1Input;
  readonly #parser: RequestParser;
  readonly #onDemand: () => void;

  /** `onDemand` hears that the body is being read. */
  constructor(input: Http1Input, parser: RequestParser, onDemand: () => void) {
    this.#input = input;
    this.#parser = parser;
    this.#onDemand = onDemand;
  }

  begin(length: number | undefined): void {
    this.left = length ?? Infinity;
    this.lends = length !== undefined;
    this.trailers = NO_HEADERS;
    if (length === undefined) this.#parser.expectChunks();
  }

  /** The rest, lent, if it has all arrived. */
  atHand(): Uint8Array | undefined {
    return this.left > this.#input.size ? undefined : this.#take(this.left);
  }

  poll(): Uint8Array | null | undefined {
    const bytes = this.#next();
    if (bytes !== undefined) this.#onDemand();
    return bytes;
  }

  /**
   * Drops what has arrived. False if more must come. Only time bounds this: the client has been
   * told that the connection stays open, and would lose its next request if it closed.
   */
  discard(): boolean {
    if (this.left === 0) return true;
    this.#next();
    return this.left === 0;
  }

  #next(): Uint8Array | null | undefined {
    if (this.left === 0) return undefined;
    const { size, hasEnded } = this.#input;
    if (size > 0 && this.left !== Infinity) return this.#take(Math.min(size, this.left));
    const data = size > 0 ? this.#unchunk() : null;
    if (data !== null) return data;
    if (this.left === 0) return undefined;
    if (hasEnded) throw cutShort();
    return null;
  }

  #take(count: number): Uint8Array {
    const bytes = this.#input.peek(count);
    this.#input.skip(count);
    this.left -= count;
    return bytes;
  }

  #unchunk(): Uint8Array | null {
    const parser = this.#parser;
    this.#input.skip(parser.feed(this.#input.peek()));
    if (parser.hasLastChunk) {
      this.left = 0;
      this.trailers = linesOf(parser.fields ?? []);
    }
    const pieces = parser.pieces.splice(0);
    return pieces.length > 1 ? new Uint8Array(Buffer.concat(pieces)) : pieces[0] ?? null;
  }
}
