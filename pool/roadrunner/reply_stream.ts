import type { ReplyPart } from "../job/payload.ts";

const MAX_HELD_BYTES = 64 * 1024;
const MAX_HELD_PARTS = 64;
const DONE = { done: true, value: undefined } as const;

/** What a stream tells the session that feeds it. */
interface StreamSource {
  /** The stream was full, and has room again. */
  resume(): void;
  /** The caller has left. */
  leave(): void;
}

/** The later frames of a streamed reply. Those that came before a failure are still delivered. */
export class ReplyStream implements AsyncIterableIterator<ReplyPart> {
  readonly #source: StreamSource;
  readonly #parts: ReplyPart[] = [];
  readonly #readers: PromiseWithResolvers<IteratorResult<ReplyPart>>[] = [];
  #heldBytes = 0;
  #ended = false;
  #error: Error | undefined;

  constructor(source: StreamSource) {
    this.#source = source;
  }

  get isFull(): boolean {
    return this.#heldBytes >= MAX_HELD_BYTES || this.#parts.length >= MAX_HELD_PARTS;
  }

  push(part: ReplyPart): void {
    const reader = this.#readers.shift();
    if (reader) return reader.resolve({ done: false, value: part });
    this.#parts.push(part);
    this.#heldBytes += part.context.length + part.body.length;
  }

  end(): void {
    this.#ended = true;
    for (const reader of this.#readers.splice(0)) reader.resolve(this.next());
  }

  fail(error: Error): void {
    if (this.#ended) return;
    this.#error = error;
    this.end();
  }

  next(): Promise<IteratorResult<ReplyPart>> {
    const wasFull = this.isFull;
    const part = this.#parts.shift();
    if (part) {
      this.#heldBytes -= part.context.length + part.body.length;
      if (wasFull && !this.isFull && !this.#ended) this.#source.resume();
      return Promise.resolve({ done: false, value: part });
    }
    const error = this.#error;
    this.#error = undefined;
    if (this.#ended) return error ? Promise.reject(error) : Promise.resolve(DONE);
    this.#readers.push(Promise.withResolvers());
    return this.#readers.at(-1)!.promise;
  }

  return(): Promise<IteratorResult<ReplyPart>> {
    const wasOpen = !this.#ended;
    this.#parts.length = this.#heldBytes = 0;
    this.#error = undefined;
    this.end();
    if (wasOpen) this.#source.leave();
    return Promise.resolve(DONE);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
