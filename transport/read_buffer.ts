import type { Input } from "../codec/protocol.ts";
import { giveBuffer, sizeFor, takeBuffer } from "./buffer_pool.ts";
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
  isWhole = false;
  /** Holds until the next read. It is only the peer's word, so nothing is allocated for it. */
  awaited = 0;
  /** The size that the last burst grew to. Starting there saves the next one its copies. */
  #burstSize = BURST_SIZE;
  #mostHeld = 0;

  /** How much to borrow for the next read. With `isFrugal`, little more than it holds. */
  sizeToBorrow(isFrugal = false): number {
    const unread = this.end - this.start;
    if (unread === 0) return 0;
    const { length } = this.bytes;
    if (this.bytes === this.#idle) {
      return this.end < length ? 0 : sizeFor(isFrugal ? length : this.#burstSize);
    }
    // The start of a small message must not keep the buffer of a huge one.
    if (unread < length / 8 && (isFrugal || length > MAX_REMEMBERED_SIZE)) {
      return sizeFor(unread * 2);
    }
    if (this.awaited > unread && this.awaited <= length) return length;
    // Doubling keeps the cost of a message that arrives in many chunks linear.
    return this.#isNearlyFull && unread > length / 2 ? sizeFor(length * 2) : length;
  }

  /** Makes room, and gives the part to read into. `filled` must follow. */
  space(size = this.sizeToBorrow()): Uint8Array {
    if (this.start === this.end) {
      if (this.bytes !== this.#idle) this.#endBurst();
      this.start = this.end = 0;
      return this.bytes;
    }
    if (size !== 0 && size !== this.bytes.length) this.#move(takeBuffer(size));
    else if (size === 0 || this.#isNearlyFull || this.start + this.awaited > this.bytes.length) {
      this.#move(this.bytes);
    }
    // Reading little beyond a large message leaves little of the next one to be moved.
    const isLarge = this.awaited >= BURST_SIZE;
    return this.bytes.subarray(
      this.end,
      isLarge ? this.start + this.awaited + IDLE_SIZE : undefined,
    );
  }

  /** Records that `count` bytes were read into `space()`. */
  filled(count: number): void {
    this.end += count;
    this.awaited = 0;
    if (this.end - this.start > this.#mostHeld) this.#mostHeld = this.end - this.start;
  }

  /** Reads once from `channel`. False at the end of input. */
  async fill(channel: Pick<Channel, "read">): Promise<boolean> {
    const count = await channel.read(this.space());
    if (count !== null) this.filled(count);
    return count !== null;
  }

  get #isNearlyFull(): boolean {
    return this.bytes.length - this.end < this.bytes.length / 8;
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
