import type { Account, MemoryBudget } from "../memory_budget.ts";
import { type HeaderLines, HttpError } from "./exchange.ts";
import { Patience } from "./limits.ts";

/** A smaller buffer is left to the collector. */
const FREED_BYTES = 1024 * 1024;

/** Where a request's body comes from. */
export interface BodySource {
  /**
   * The bytes that have arrived: `null` if there are none yet, and `undefined` at the end. After
   * `null` the source must call the reader's `wake` when there is news. May throw an `HttpError`.
   */
  poll(): Uint8Array | null | undefined;
  /** Whether the bytes of `poll` are good only until the caller awaits. */
  readonly lends: boolean;
  readonly trailers: HeaderLines;
}

export function tooLarge(limit: number): HttpError {
  return new HttpError(413, `The request's body is larger than the limit of ${limit} bytes`);
}

export function cutShort(): HttpError {
  return new HttpError(400, "The request's body ended early");
}

/** The budget takes these bytes for gone, and the collector might not come for a long time. */
function free(bytes: Uint8Array<ArrayBuffer>): void {
  // Reading `buffer` moves a small array off the heap, which costs more than filling it.
  if (bytes.length >= FREED_BYTES) bytes.buffer.transfer(0);
}

/** Reads a body that is not at hand, within the time limit and the memory budget. */
export class BodyReader {
  /** Why the body cannot be read to its end. */
  failure: HttpError | undefined;
  mayBeSilent = false;
  readonly #source: BodySource;
  readonly #patience = new Patience();
  #wake: (() => void) | undefined;
  #hasEnded = false;
  #isClosed = false;
  #account: Account | undefined;
  #kept = 0;

  constructor(source: BodySource) {
    this.#source = source;
  }

  async read(): Promise<Uint8Array | undefined> {
    let chunk;
    while ((chunk = this.#poll()) === null) await this.#news();
    return this.#source.lends ? chunk?.slice() : chunk;
  }

  async whole(length: number | undefined, limit: number, budget: MemoryBudget) {
    if ((length ?? 0) > limit) throw tooLarge(limit);
    const account = this.#account ??= budget.open(({ message }) =>
      this.#fail(new HttpError(503, message))
    );
    let bytes = new Uint8Array(0);
    let size = 0;
    try {
      for (let chunk; (chunk = this.#poll()) !== undefined;) {
        if (chunk === null) {
          await this.#news();
          continue;
        }
        const needed = size + chunk.length;
        if (needed > limit) throw tooLarge(limit);
        if (needed > bytes.length) {
          // A declared length is not believed at once. Pages that are never written cost nothing.
          const larger = new Uint8Array(Math.max(needed, Math.min(length ?? limit, size * 8)));
          larger.set(bytes.subarray(0, size));
          free(bytes);
          bytes = larger;
        }
        bytes.set(chunk, size);
        size = needed;
        const turn = account.ask(chunk.length);
        if (turn !== undefined) await turn;
      }
      if (!account.mayKeep(size)) throw new HttpError(503, budget.exhausted().message);
      if (!this.#isClosed) account.keep(size), this.#kept += size;
      return size === bytes.length ? bytes : bytes.subarray(0, size);
    } catch (error) {
      free(bytes);
      throw error;
    } finally {
      account.close();
    }
  }

  wake(): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.();
  }

  sweep(now: number, limit: number): void {
    if (this.#wake === undefined || this.mayBeSilent) return this.#patience.reset();
    if (!this.#patience.isOut(now, limit)) return;
    this.#fail(new HttpError(408, `The request's body has stalled for ${limit} ms`));
  }

  /** The exchange is over. A whole body stays counted until `holder` resolves. */
  close(holder?: Promise<void>): void {
    this.#isClosed = true;
    this.#account?.close();
    const kept = this.#kept;
    this.#kept = 0;
    if (holder === undefined || kept === 0) this.#account?.keep(-kept);
    else holder.then(() => this.#account!.keep(-kept));
    this.wake();
  }

  #poll(): Uint8Array | null | undefined {
    if (this.#hasEnded) return undefined;
    if (this.failure !== undefined) throw this.failure;
    if (this.#isClosed) throw cutShort();
    try {
      const chunk = this.#source.poll();
      if (chunk === undefined) this.#hasEnded = true;
      else if (chunk !== null) this.#patience.moved(chunk.length);
      return chunk;
    } catch (error) {
      throw this.failure = error instanceof HttpError ? error : cutShort();
    }
  }

  #news(): Promise<void> {
    if (this.#wake !== undefined) throw new TypeError("The request's body is being read already");
    return new Promise((resolve) => this.#wake = resolve);
  }

  #fail(error: HttpError): void {
    this.failure ??= error;
    this.wake();
  }
}
