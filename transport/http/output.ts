import { clearImmediate, setImmediate } from "node:timers";
import { giveBuffer, takeBuffer } from "../buffer_pool.ts";
import type { Channel } from "../channel.ts";
import type { Account } from "../memory_budget.ts";
import { Patience } from "./limits.ts";

/** Writers wait while this much is unsent. */
export const HIGH_WATER_BYTES = 64 * 1024;
/** Pieces are copied together up to this size, to leave in one write. */
const JOIN_BYTES = 64 * 1024;
/** A TLS channel takes all that it is given, so a larger write would show no progress. */
const MAX_WRITE_BYTES = 256 * 1024;
const WAITS_PER_TURN = 16;
const SOON = Promise.resolve();

/** What a connection has yet to send, in order and within the memory budget. */
export class Output {
  /** Unsent bytes. */
  size = 0;
  readonly #channel: Channel;
  readonly #account: Account;
  readonly #onFailure: () => void;
  readonly #patience = new Patience();
  #queue: Uint8Array[] = [];
  /** What is left of the piece that is being written. */
  #current: Uint8Array | undefined;
  /** What has been sent of that piece. It takes memory until the rest has gone too. */
  #sent = 0;
  #borrowed: Uint8Array | undefined;
  #waits = 0;
  #isDue = false;
  #gathering: ReturnType<typeof setImmediate> | undefined;
  #isClosed = false;
  #emptied: PromiseWithResolvers<void> | undefined;

  constructor(channel: Channel, account: Account, onFailure: () => void) {
    this.#channel = channel;
    this.#account = account;
    this.#onFailure = onFailure;
  }

  get isFull(): boolean {
    return this.size >= HIGH_WATER_BYTES;
  }

  /** Queues bytes, and writes all that is queued at once. */
  send(bytes: Uint8Array, more?: Uint8Array): void {
    if (!this.#count(bytes)) return;
    if (this.size === bytes.length && more === undefined) return this.#write(bytes);
    this.#queue.push(bytes);
    if (more !== undefined && this.#count(more)) this.#queue.push(more);
    this.#flush();
  }

  /** Queues bytes, to leave with whatever else this turn adds. */
  add(bytes: Uint8Array): void {
    if (!this.#count(bytes)) return;
    this.#queue.push(bytes);
    if (this.#isDue || this.#current !== undefined) return;
    this.#isDue = true;
    SOON.then(() => {
      this.#isDue = false;
      this.#flush();
    });
  }

  /** Like `add`, but waits for the event loop's other callbacks too, while there is room. */
  gather(bytes: Uint8Array): void {
    if (this.size + bytes.length >= HIGH_WATER_BYTES) return this.add(bytes);
    if (!this.#count(bytes)) return;
    this.#queue.push(bytes);
    this.#gathering ??= setImmediate(() => {
      this.#gathering = undefined;
      this.#flush();
    });
  }

  /** Resolves when all has been sent, or never will be. */
  emptied(): Promise<void> {
    return this.size === 0 ? SOON : (this.#emptied ??= Promise.withResolvers()).promise;
  }

  /**
   * What a writer must wait for, if anything. A write to a quick client ends without a turn of the
   * event loop, so now and then the writer is made to let the other connections in.
   */
  room(): Promise<void> | undefined {
    if (!this.isFull) return undefined;
    if (++this.#waits % WAITS_PER_TURN !== 0) return this.emptied();
    return this.emptied().then(() => new Promise((resolve) => setImmediate(resolve)));
  }

  hasStalled(now: number, limit: number): boolean {
    return this.size > 0 && this.#patience.isOut(now, limit);
  }

  /** Drops what is unsent. */
  close(): void {
    this.#isClosed = true;
    clearImmediate(this.#gathering);
    this.#queue = [];
    this.#current = undefined;
    this.size = 0;
    this.#emptied?.resolve();
  }

  #count({ length }: Uint8Array): boolean {
    if (this.#isClosed || length === 0) return false;
    this.size += length;
    this.#account.charge(length);
    return !this.#isClosed;
  }

  #flush(): void {
    const queue = this.#queue;
    if (this.#current !== undefined || queue.length === 0) return;
    let size = queue[0].length;
    let count = 1;
    while (count < queue.length && size + queue[count].length <= JOIN_BYTES) {
      size += queue[count++].length;
    }
    if (count === 1) return this.#write(queue.shift()!);
    const joined = this.#borrowed = takeBuffer(size);
    let at = 0;
    for (const piece of queue.splice(0, count)) {
      joined.set(piece, at);
      at += piece.length;
    }
    this.#write(joined.subarray(0, size));
  }

  #write(bytes: Uint8Array): void {
    this.#current = bytes;
    const part = bytes.length > MAX_WRITE_BYTES ? bytes.subarray(0, MAX_WRITE_BYTES) : bytes;
    this.#channel.write(part).then(this.#onWritten, this.#onFailure);
  }

  readonly #onWritten = (count: number): void => {
    if (this.#isClosed) return;
    const bytes = this.#current!;
    this.size -= count;
    this.#sent += count;
    this.#patience.moved(count);
    if (count < bytes.length) return this.#write(bytes.subarray(count));
    this.#account.charge(-this.#sent);
    this.#sent = 0;
    if (this.#borrowed !== undefined) giveBuffer(this.#borrowed);
    this.#current = this.#borrowed = undefined;
    if (this.size > 0) return this.#flush();
    this.#patience.reset();
    this.#emptied?.resolve();
    this.#emptied = undefined;
  };
}
