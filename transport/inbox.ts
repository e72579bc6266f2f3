import { type Resolvers, withResolvers } from "../base/promises.ts";
import type { Input } from "../codec/protocol.ts";
import type { Channel } from "./channel.ts";
import type { Account } from "./memory_budget.ts";
import { ReadBuffer } from "./read_buffer.ts";
import { afterRead } from "./rounds.ts";

/** After this many messages, settled promises get a turn, so that their replies count as backlog. */
const MESSAGES_PER_TURN = 256;

export interface InboxReader {
  /** Handles the next message of `input`. False if there is no whole one. Never throws. */
  takeMessage(input: Input): boolean;
  /** No message follows at once. */
  endOfBatch(): void;
  /** A read has filled a small buffer, so the next will most likely bring more at once. */
  expectMore(): void;
  /** What the next read should wait for, if anything. */
  beforeRead(): Promise<void> | undefined;
  /** Nothing more will arrive. `failure` is why, if the input did not simply end. */
  inputEnded(failure: unknown, isMidMessage: boolean): void;
}

/** A connection's read loop. It hands on the whole messages of a chunk with no `await` between. */
export class Inbox {
  /** Counts the reads that have brought bytes. */
  reads = 0;
  /** Until this is set, buffers are as small as can be. */
  isTrusted = false;
  readonly #channel: Channel;
  readonly #reader: InboxReader;
  readonly #input = new ReadBuffer();
  readonly #account: Account | undefined;
  /** The size of the buffer that the account pays for. */
  #borrowed = 0;
  #paused: Resolvers | undefined;
  #isDiscarding = false;

  constructor(channel: Channel, reader: InboxReader, account?: Account) {
    this.#account = account;
    this.#channel = channel;
    this.#reader = reader;
  }

  get isPaused(): boolean {
    return this.#paused !== undefined;
  }

  pause(): void {
    this.#paused ??= withResolvers();
  }

  resume(): void {
    this.#paused?.resolve();
    this.#paused = undefined;
  }

  /** Reads on to the end of the input, and drops all of it. */
  discard(): void {
    this.#isDiscarding = true;
    this.resume();
  }

  async run(): Promise<void> {
    const input = this.#input;
    let failure: unknown;
    try {
      while (true) {
        const size = input.sizeToBorrow(!this.isTrusted || this.#account?.budget.isShort);
        const turn = size === 0 && this.#borrowed === 0 ? undefined : this.#payFor(size);
        if (turn !== undefined) await turn;
        if (this.#isDiscarding) input.start = input.end;
        const count = await this.#channel.read(input.space(size));
        if (count === null) break;
        input.filled(count);
        if (size === 0 && input.end === input.bytes.length) this.#reader.expectMore();
        input.isWhole = this.#channel.endedText === true;
        this.reads++;
        while (!this.#deliver()) await this.#paused?.promise;
        if (this.#isDiscarding) input.start = input.end;
        const round = afterRead() ?? this.#reader.beforeRead();
        if (round !== undefined) await round;
      }
    } catch (cause) {
      failure = cause ?? "unknown cause";
    }
    this.#reader.inputEnded(failure, input.end > input.start);
  }

  /** Gives what to wait for, if the budget holds this connection back. */
  #payFor(size: number): Promise<void> | undefined {
    const more = size - this.#borrowed;
    this.#borrowed = size;
    // Bytes have been consumed, so a message has ended.
    if (more < 0 || this.#input.start > 0) this.#account?.finish(Math.max(-more, 0));
    return more > 0 ? this.#account?.ask(more) : undefined;
  }

  /** False if it stopped before the last whole message. */
  #deliver(): boolean {
    let room = MESSAGES_PER_TURN;
    while (room > 0 && !this.#isDiscarding && this.#paused === undefined) {
      if (!this.#reader.takeMessage(this.#input)) break;
      room--;
    }
    this.#reader.endOfBatch();
    return room > 0 && this.#paused === undefined;
  }
}
