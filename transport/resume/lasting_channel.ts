import { type Channel, closeQuietly, writeAll } from "../channel.ts";
import { Ledger, MAX_DATA_BYTES, NOTHING } from "./ledger.ts";

/** Writing waits while this much is kept. */
const WINDOW_BYTES = 2 * 1024 * 1024;

export interface LastingEvents {
  /** The connection is gone. `attach` or `close` must follow. */
  lost(cause: unknown): void;
  /** The session is over. */
  closed(): void;
  /** The ledger's size may have changed. */
  resized?(): void;
}

/** A channel that outlives its connections. What one of them loses is sent again on the next. */
export class LastingChannel implements Channel {
  readonly ledger = new Ledger();
  readonly #events: LastingEvents;
  #connection: Channel | undefined;
  #unread = NOTHING;
  #isWriting = false;
  #failure: Error | undefined;
  readonly #waiters: (() => void)[] = [];

  constructor(events: LastingEvents) {
    this.#events = events;
  }

  /**
   * Goes on over `connection`, in place of any other. `unread` has come from it already, and
   * `greeting` is to go first.
   */
  attach(
    connection: Channel,
    peerReceived: number,
    unread: Uint8Array,
    greeting?: Uint8Array,
  ): void {
    this.#detach();
    this.ledger.rewind(peerReceived);
    this.#connection = connection;
    this.#unread = unread;
    this.#flush(greeting);
  }

  interrupt(): boolean {
    this.#lose(this.#connection, new Error("the peer has been silent"));
    return true;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    while (!this.ledger.hasInputEnded) {
      const count = await this.#readOnce(buffer);
      if (this.ledger.hasInputEnded) this.#readAcknowledgements();
      if (count > 0) return count;
    }
    return null;
  }

  async write(bytes: Uint8Array): Promise<number> {
    while (this.ledger.size >= WINDOW_BYTES || this.#failure) await this.#change();
    const data = bytes.subarray(0, MAX_DATA_BYTES);
    if (data.length > 0) this.#send(data);
    // Meanwhile the link gathers more, for one write.
    while (this.#isWriting) await this.#change();
    return data.length;
  }

  /** Resolves when the peer has all that was written. */
  async closeWrite(): Promise<void> {
    this.#send(NOTHING);
    while (this.ledger.size > 0) await this.#change();
  }

  close(failure: Error = new Error("the session was closed")): void {
    if (this.#failure !== undefined) return;
    this.#failure = failure;
    this.#detach();
    this.#events.closed();
  }

  #change(): Promise<void> {
    if (this.#failure !== undefined) throw this.#failure;
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #wake(): void {
    while (this.#waiters.length > 0) this.#waiters.pop()!();
  }

  #detach(): void {
    if (this.#connection !== undefined) closeQuietly(this.#connection);
    this.#connection = undefined;
    this.#isWriting = false;
    this.#wake();
  }

  #lose(connection: Channel | undefined, cause: unknown): void {
    if (connection === undefined || connection !== this.#connection) return;
    this.#detach();
    // A peer that has ended its output does not come back.
    if (this.ledger.hasInputEnded) this.close();
    else this.#events.lost(cause);
  }

  #send(data: Uint8Array): void {
    this.ledger.add(data);
    this.#events.resized?.();
    this.#flush();
  }

  async #flush(greeting?: Uint8Array): Promise<void> {
    const connection = this.#connection;
    if (connection === undefined || this.#isWriting) return;
    this.#isWriting = true;
    try {
      for (; greeting || this.ledger.hasOutput; greeting = undefined) {
        await writeAll(connection, greeting ?? this.ledger.next());
        if (connection !== this.#connection) return;
      }
      this.#isWriting = false;
      this.#wake();
    } catch (cause) {
      this.#lose(connection, cause);
    }
  }

  /** The link reads no more once the input has ended, but its output still needs room. */
  async #readAcknowledgements(): Promise<void> {
    const buffer = new Uint8Array(128);
    while (this.#failure === undefined) await this.#readOnce(buffer).catch(() => {});
  }

  /** Gives the count of data bytes that it has put in `buffer`, which may be none. */
  async #readOnce(buffer: Uint8Array): Promise<number> {
    while (this.#connection === undefined) await this.#change();
    const connection = this.#connection;
    let count = Math.min(this.#unread.length, buffer.length);
    if (count > 0) {
      buffer.set(this.#unread.subarray(0, count));
      this.#unread = this.#unread.subarray(count);
    } else {
      try {
        count = await connection.read(buffer) ?? -1;
        if (count < 0) throw new Error("the peer closed the connection");
      } catch (cause) {
        this.#lose(connection, cause);
      }
    }
    // What comes late on an old connection is sent again on the new one.
    if (connection !== this.#connection) return 0;
    try {
      count = this.ledger.unwrap(buffer, count);
    } catch (cause) {
      this.close(cause as Error);
      throw cause;
    }
    this.#events.resized?.();
    if (this.ledger.hasOutput) this.#flush();
    this.#wake();
    return count;
  }
}
