/** What a waiting message takes in memory, beside its bytes. */
const MESSAGE_OVERHEAD = 256;

interface Arrival {
  bytes: Uint8Array;
  readonly isText: boolean;
  next?: Arrival;
}

/** Messages that have been pushed at us, until a channel's reader takes them. */
export class Arrivals {
  /** The memory that they take. */
  size = 0;
  /** True if the last read ended a message that was text. */
  endedText = false;
  /** `null` once the input has ended, or why it failed. */
  outcome: Error | null | undefined;
  #first: Arrival | undefined;
  #last: Arrival | undefined;
  #wake: (() => void) | undefined;

  push(bytes: Uint8Array, isText = false): void {
    if (this.outcome !== undefined || bytes.length === 0) return;
    const arrival = { bytes, isText, next: undefined };
    if (this.#first === undefined) this.#first = arrival;
    else this.#last!.next = arrival;
    this.#last = arrival;
    this.size += bytes.length + MESSAGE_OVERHEAD;
    this.#wake?.();
  }

  /** Ends the input, behind the messages that wait. */
  end(outcome: Error | null): void {
    if (this.outcome === undefined) this.outcome = outcome;
    this.#wake?.();
  }

  /** Ends the input now. */
  abort(error: Error): void {
    this.#first = this.#last = undefined;
    this.size = 0;
    this.end(error);
  }

  /** As a channel's `read`. It never joins two messages. */
  async read(buffer: Uint8Array): Promise<number | null> {
    while (this.#first === undefined) {
      if (this.outcome === null) return null;
      if (this.outcome !== undefined) throw this.outcome;
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
    const first = this.#first;
    const { bytes } = first;
    const isWhole = bytes.length <= buffer.length;
    const count = isWhole ? bytes.length : buffer.length;
    buffer.set(isWhole ? bytes : bytes.subarray(0, count));
    this.endedText = isWhole && first.isText;
    this.size -= isWhole ? count + MESSAGE_OVERHEAD : count;
    if (!isWhole) first.bytes = bytes.subarray(count);
    else if ((this.#first = first.next) === undefined) this.#last = undefined;
    return count;
  }
}
