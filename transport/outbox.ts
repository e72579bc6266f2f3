import { type Resolvers, withResolvers } from "../base/promises.ts";
import { switches } from "../base/switches.ts";
import { ByteWriter } from "../codec/bytes/byte_writer.ts";
import { giveBuffer, takeBuffer, viewOf } from "./buffer_pool.ts";
import type { Channel } from "./channel.ts";
import type { Account } from "./memory_budget.ts";

/** Over this many unsent bytes, a link holds back new work. */
export const HIGH_WATER_MARK = 1024 * 1024;
/** A buffer this full is set aside, so that a backlog is never copied to grow. */
const CHUNK_BYTES = 64 * 1024;

/** Time enough for a read that finds bytes, and for the callers whom they answer. */
const LINGER_MICROTASKS = 8;

const NO_STORAGE = new Uint8Array(0);
const NO_VIEW = new DataView(NO_STORAGE.buffer);
const NOW = Promise.resolve();

interface Chunk {
  readonly storage: Uint8Array;
  readonly length: number;
}

export interface OutboxEvents {
  /** The backlog has fallen under the high-water mark. */
  drained(): void;
  writeFailed(cause: unknown): void;
}

/**
 * A connection's unsent bytes and its send lock. Senders encode whole messages into it and call
 * `commit`. The lock's one holder, the flush, writes all that has gathered.
 */
export class Outbox extends ByteWriter {
  readonly #channel: Channel;
  readonly #events: OutboxEvents;
  readonly #account: Account | undefined;
  #chunks: Chunk[] = [];
  #chunkedBytes = 0;
  #state: "idle" | "scheduled" | "flushing" | "stopped" = "idle";
  #patience = 0;
  #lingering = 0;
  #wasCongested = false;
  #whenEmpty: Resolvers | undefined;
  /** Counts the writes that have completed. */
  writes = 0;
  /** Counts the messages since the last flush began. */
  gathered = 0;

  constructor(channel: Channel, events: OutboxEvents, account?: Account) {
    super(NO_STORAGE);
    this.view = NO_VIEW;
    this.#channel = channel;
    this.#events = events;
    this.#account = account;
  }

  get backlog(): number {
    return this.#chunkedBytes + this.length;
  }

  get congested(): boolean {
    return this.#chunkedBytes + this.length > HIGH_WATER_MARK;
  }

  /**
   * Sends what is written, together with whatever else is written in this turn. A sender that
   * takes several microtasks for each message asks the flush to wait `patience` of them for more.
   */
  commit(patience = 0): void {
    if (this.#state === "stopped") return this.#discard();
    if (this.length >= CHUNK_BYTES || !switches.coalescing) this.#seal();
    this.#patience = patience;
    this.gathered++;
    if (this.#state !== "idle") return;
    this.#state = "scheduled";
    NOW.then(this.#flushWhenQuiet);
  }

  /** Has the next flush wait a moment longer, so that one write answers two reads. */
  linger(): void {
    this.#lingering = LINGER_MICROTASKS;
  }

  get isLingering(): boolean {
    return this.#lingering > 0;
  }

  /** Starts writing at once, unless a write is under way. */
  flush(): void {
    if (this.#state === "scheduled") this.#flush();
  }

  /** Resolves when all is written, or nothing more can be. */
  emptied(): Promise<void> {
    if (this.#state === "idle" || this.#state === "stopped") return NOW;
    return (this.#whenEmpty ??= withResolvers()).promise;
  }

  /** Drops what is unsent, now and from now on. */
  stop(): void {
    this.#state = "stopped";
    this.#discard();
    this.#emptied();
  }

  protected override grow(capacity: number): void {
    const outgrown = this.bytes;
    this.bytes = takeBuffer(Math.max(capacity + 1024, outgrown.length * 2));
    this.view = viewOf(this.bytes);
    if (this.length > 0) this.bytes.set(outgrown.subarray(0, this.length));
    giveBuffer(outgrown);
  }

  readonly #flushWhenQuiet = (): void => {
    if (this.#state !== "scheduled") return;
    const mayWait = this.#patience-- > 0 || this.#lingering-- > 0;
    if (mayWait && this.#chunkedBytes === 0) NOW.then(this.#flushWhenQuiet);
    else this.#flush();
  };

  async #flush(): Promise<void> {
    this.#state = "flushing";
    this.gathered = this.#lingering = 0;
    try {
      while (this.#state === "flushing") {
        if (this.#chunks.length === 0) this.#seal();
        const chunk = this.#chunks.shift();
        if (chunk === undefined) break;
        for (let sent = 0; sent < chunk.length; this.writes++) {
          sent += await this.#channel.write(chunk.storage.subarray(sent, chunk.length));
        }
        if (this.#state === "flushing") this.#sent(chunk);
      }
    } catch (cause) {
      this.stop();
      return this.#events.writeFailed(cause);
    }
    if (this.#state === "flushing") this.#state = "idle";
    this.#emptied();
  }

  #emptied(): void {
    this.#whenEmpty?.resolve();
    this.#whenEmpty = undefined;
  }

  #sent(chunk: Chunk): void {
    this.#wasCongested ||= this.congested;
    this.#chunkedBytes -= chunk.length;
    giveBuffer(chunk.storage);
    this.#account?.charge(-chunk.length);
    if (!this.#wasCongested || this.congested) return;
    this.#wasCongested = false;
    this.#events.drained();
  }

  #seal(): void {
    const { length } = this;
    if (length === 0) return;
    this.#chunks.push({ storage: this.bytes, length });
    this.#chunkedBytes += length;
    this.#letGo();
    // Last, because the charge may have this very connection shed.
    this.#account?.charge(length);
  }

  #discard(): void {
    this.#account?.charge(-this.#chunkedBytes);
    this.#chunks = [];
    this.#chunkedBytes = 0;
    giveBuffer(this.bytes);
    this.#letGo();
  }

  #letGo(): void {
    this.bytes = NO_STORAGE;
    this.view = NO_VIEW;
    this.length = 0;
  }
}
