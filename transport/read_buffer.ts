import type { Input } from "../codec/protocol.ts";
import { giveBuffer, takeBuffer } from "./buffer_pool.ts";
import type { Channel } from "./channel.ts";

const IDLE_SIZE = 4096;
const BURST_SIZE = 128 * 1024;
const MAX_REMEMBERED_SIZE = 8 * 1024 * 1024;

/**
 * The bytes that a connection has received and not yet consumed. It waits in a small buffer of
 * its own, and borrows a large one only for as long as a burst or a large message lasts.
 */
export class ReadBuffer implements Input {
  readonly #idle = new Uint8Array(IDLE_SIZE);
  bytes: Uint8Array = this.#idle;
  start = 0;
  end = 0;
  /** The size that the last burst grew to. Starting there saves the next one its copies. */
  #burstSize = BURST_SIZE;
  #mostHeld = 0;

  /** Makes room, and gives the part to read into. `filled` must follow. */
  space(): Uint8Array {
    const unread = this.end - this.start;
    const wasFilled = this.end === this.bytes.length;
    if (unread === 0) {
      if (this.bytes !== this.#idle) this.#endBurst();
      this.start = this.end = 0;
      return this.bytes;
    }
    if (this.bytes === this.#idle) {
      this.#move(wasFilled ? takeBuffer(this.#burstSize) : this.bytes);
    } else if (this.bytes.length - this.end < this.bytes.length / 8) {
      // Doubling keeps the cost of a message that arrives in many chunks linear.
      this.#move(unread > this.bytes.length / 2 ? takeBuffer(this.bytes.length * 2) : this.bytes);
    }
    return this.bytes.subarray(this.end);
  }

  /** Records that `count` bytes were read into `space()`. */
  filled(count: number): void {
    this.end += count;
    if (this.end - this.start > this.#mostHeld) this.#mostHeld = this.end - this.start;
  }

  /** Reads once from `channel`. False at the end of input. */
  async fill(channel: Pick<Channel, "read">): Promise<boolean> {
    const count = await channel.read(this.space());
    if (count !== null) this.filled(count);
    return count !== null;
  }

  #endBurst(): void {
    this.#burstSize = Math.min(Math.max(this.#mostHeld, BURST_SIZE), MAX_REMEMBERED_SIZE);
    this.#mostHeld = 0;
    giveBuffer(this.bytes);
    this.bytes = this.#idle;
  }

  #move(target: Uint8Array): void {
    if (target === this.bytes) {
      if (this.start > 0) target.copyWithin(0, this.start, this.end);
    } else {
      target.set(this.bytes.subarray(this.start, this.end));
      giveBuffer(this.bytes);
      this.bytes = target;
    }
    this.end -= this.start;
    this.start = 0;
  }
}
