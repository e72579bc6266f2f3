import type { Input } from "../codec/protocol.ts";
import type { Channel } from "./channel.ts";
import { ReadBuffer } from "./read_buffer.ts";
import { afterRead } from "./rounds.ts";

/** After this many messages, settled promises get a turn, so that their replies count as backlog. */
const MESSAGES_PER_TURN = 256;

export interface InboxReader {
  /** Handles the next message of `input`. False if there is no whole one. Never throws. */
  takeMessage(input: Input): boolean;
  /** No message follows at once. */
  endOfBatch(): void;
  /** Nothing more will arrive. `failure` is why, if the input did not simply end. */
  inputEnded(failure: unknown, isMidMessage: boolean): void;
}

/** A connection's read loop. It hands on the whole messages of a chunk with no `await` between. */
export class Inbox {
  /** Counts the reads that have brought bytes. */
  reads = 0;
  readonly #channel: Channel;
  readonly #reader: InboxReader;
  readonly #input = new ReadBuffer();
  #paused: PromiseWithResolvers<void> | undefined;
  #isDiscarding = false;

  constructor(channel: Channel, reader: InboxReader) {
    this.#channel = channel;
    this.#reader = reader;
  }

  get isPaused(): boolean {
    return this.#paused !== undefined;
  }

  pause(): void {
    this.#paused ??= Promise.withResolvers();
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
      for (let count; (count = await this.#channel.read(input.space())) !== null;) {
        input.filled(count);
        this.reads++;
        while (!this.#deliver()) await this.#paused?.promise;
        if (this.#isDiscarding) input.start = input.end;
        const round = afterRead();
        if (round !== undefined) await round;
      }
    } catch (cause) {
      failure = cause ?? "unknown cause";
    }
    this.#reader.inputEnded(failure, input.end > input.start);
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
