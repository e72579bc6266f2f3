import { giveBuffer, takeBuffer } from "../buffer_pool.ts";

const IDLE_BYTES = 4096;
const BURST_BYTES = 64 * 1024;

/**
 * What an HTTP/1 connection has read and not yet used. It never grows: while it is full nothing
 * is read, which holds the client back. It borrows a larger buffer while reads fill the small one.
 */
export class Http1Input {
  /** Whether the client has closed its side. */
  hasEnded = false;
  readonly #idle = new Uint8Array(IDLE_BYTES);
  #bytes: Uint8Array;
  #buffer: ArrayBufferLike;
  #view: DataView | undefined;
  #start = 0;
  #end: number;
  #wasFilled = false;

  constructor(unread: Uint8Array) {
    this.#bytes = unread.length > IDLE_BYTES ? takeBuffer(unread.length) : this.#idle;
    this.#buffer = this.#bytes.buffer;
    this.#bytes.set(unread);
    this.#end = unread.length;
  }

  get size(): number {
    return this.#end - this.#start;
  }

  get hasRoom(): boolean {
    return this.size <= this.#bytes.length / 2;
  }

  /** The first `count` bytes, which are good until the next `space`. */
  peek(count: number = this.size): Uint8Array {
    return new Uint8Array(this.#buffer, this.#start, count);
  }

  /** The byte at `offset`, or -1 if it has not arrived. */
  at(offset: number): number {
    return offset < this.size ? this.#bytes[this.#start + offset] : -1;
  }

  /** Whether the part of `other` from `start` to `end` stands at `offset`. */
  holds(offset: number, other: DataView, start: number, end: number): boolean {
    if (offset + end - start > this.size) return false;
    const view = this.#view ??= new DataView(this.#buffer);
    const shift = this.#start + offset - start;
    let i = start;
    for (; i + 4 <= end; i += 4) {
      if (view.getInt32(shift + i, true) !== other.getInt32(i, true)) return false;
    }
    for (; i < end; i++) if (view.getUint8(shift + i) !== other.getUint8(i)) return false;
    return true;
  }

  skip(count: number): void {
    this.#start += count;
  }

  /** Makes room, and gives the part to read into. `filled` must follow. */
  space(): Uint8Array {
    const { size } = this;
    const old = this.#bytes;
    if (old === this.#idle ? this.#wasFilled : size === 0 && !this.#wasFilled) {
      this.#bytes = old === this.#idle ? takeBuffer(BURST_BYTES) : this.#idle;
      this.#buffer = this.#bytes.buffer;
      this.#view = undefined;
      this.#bytes.set(old.subarray(this.#start, this.#end));
      giveBuffer(old);
    } else if (size > 0) {
      old.copyWithin(0, this.#start, this.#end);
    }
    this.#start = 0;
    this.#end = size;
    return size === 0 ? this.#bytes : this.#bytes.subarray(size);
  }

  filled(count: number): void {
    this.#end += count;
    this.#wasFilled = this.#end >= IDLE_BYTES;
  }
}
