import type { ByteWriter } from "../../../bytes/byte_writer.ts";
import { writeUtf8 } from "../../../bytes/utf8.ts";
import { Fault, showValue } from "../../../fault.ts";
import { WriterHold } from "../../writer_hold.ts";

const LONGEST_NUMBER = 9;
const scratch = new DataView(new ArrayBuffer(8));

/** How many bytes a count takes. */
function widthOf(count: number): number {
  return count < 0x80 ? 1 : 2 + (31 - Math.clz32(count) >> 3);
}

/** Writes gob's numbers, strings and counts. Reusable. */
export class GobWriter extends WriterHold {
  /** A bit for each of the types of `dynamic.ts` that the value has used. */
  dynamicTypes = 0;

  override open(out: ByteWriter): void {
    super.open(out);
    this.dynamicTypes = 0;
  }

  /** Makes room for `count` bytes, of which `atLeast` will stay. */
  private room(count: number, atLeast = 0): void {
    if (this.at + count > this.bytes.length) this.grow(count, atLeast);
  }

  private grow(count: number, atLeast: number): void {
    // Counts that are still open may yet shrink, so this is only a guard against runaway values.
    this.admit(atLeast - LONGEST_NUMBER * (this.depth + 1));
    this.enlarge(count);
  }

  byte(byte: number): void {
    this.room(1);
    this.bytes[this.at++] = byte;
  }

  /** An unsigned integer below 2^32. */
  count(count: number): void {
    if (count < 0x80) this.byte(count);
    else this.halves(0, count);
  }

  private halves(high: number, low: number): void {
    this.room(LONGEST_NUMBER);
    const { bytes } = this;
    let { at } = this;
    const size = high === 0 ? 4 - (Math.clz32(low) >> 3) : 8 - (Math.clz32(high) >> 3);
    if (high === 0 && low >>> 7 === 0) bytes[at++] = low;
    else {
      bytes[at++] = 256 - size;
      for (let shift = size * 8 - 40; shift >= 0; shift -= 8) bytes[at++] = high >>> shift;
      for (let shift = Math.min(size * 8 - 8, 24); shift >= 0; shift -= 8) {
        bytes[at++] = low >>> shift;
      }
    }
    this.at = at;
  }

  /** A safe integer or a `bigint`, in range; as is the next. */
  uint(value: number | bigint): void {
    if (typeof value === "bigint") {
      scratch.setBigUint64(0, value);
      this.halves(scratch.getInt32(0), scratch.getInt32(4));
    } else if (value < 0x80) this.byte(value);
    else this.halves(value / 0x100000000 | 0, value | 0);
  }

  int(value: number | bigint): void {
    if (typeof value === "bigint") return this.uint(value < 0n ? ~value << 1n | 1n : value << 1n);
    if ((value | 0) === value) {
      const folded = value << 1 ^ value >> 31;
      return folded >>> 7 === 0 ? this.byte(folded) : this.halves(0, folded);
    }
    const half = value < 0 ? -value - 1 : value;
    this.halves(half / 0x80000000 | 0, half << 1 | +(value < 0));
  }

  /**
   * An int that no shape has asked for. `0 * -5` must be an int to Go and -0 to Ferry, so -0 is
   * a zero spelt in two bytes.
   */
  wholeNumber(value: number): void {
    if (value !== 0 || 1 / value > 0) return this.int(value);
    this.byte(0xff);
    this.byte(0);
  }

  float(value: number): void {
    // NaNs differ in their bits, and equal values should give equal bytes.
    scratch.setFloat64(0, value === value ? value : NaN, true);
    this.halves(scratch.getInt32(0), scratch.getInt32(4));
  }

  string(text: string): void {
    const { length } = text;
    this.room(length * 3 + 2 * LONGEST_NUMBER, length);
    // The count is given the room that it would take if the text were ASCII.
    const head = this.at;
    const width = widthOf(length);
    const end = writeUtf8(this.bytes, head + width, text);
    if (end >= 0) {
      this.at = end;
      this.closeCount(head, width);
    } else if (this.settings.invalidText === "replace") this.string(text.toWellFormed());
    else throw new Fault(`${showValue(text)} has a lone surrogate, which UTF-8 cannot hold`);
  }

  binary(data: Uint8Array): void {
    this.count(data.length);
    this.append(data);
  }

  append(data: Uint8Array): void {
    const { length } = data;
    this.room(length + LONGEST_NUMBER, length);
    const { bytes, at } = this;
    if (length > 32) bytes.set(data, at);
    else for (let i = 0; i < length; i++) bytes[at + i] = data[i];
    this.at = at + length;
  }

  /** Puts `data` in before what has been written from `at` on. */
  insert(at: number, data: Uint8Array): void {
    this.room(data.length);
    this.bytes.copyWithin(at + data.length, at, this.at).set(data, at);
    this.at += data.length;
  }

  /** Leaves `width` bytes for a count of the bytes that follow, and returns their position. */
  openCount(width: number): number {
    this.room(width);
    return (this.at += width) - width;
  }

  /** Fills in the count of the bytes written since `openCount`, and gives its final width. */
  closeCount(head: number, width: number): number {
    return this.setCount(head, width, this.at - head - width);
  }

  /** Fills in a count, and moves what follows if it takes another width. Gives that width. */
  setCount(head: number, width: number, count: number): number {
    const needed = widthOf(count);
    if (needed !== width) {
      this.room(LONGEST_NUMBER);
      this.bytes.copyWithin(head + needed, head + width, this.at);
      this.at += needed - width;
    }
    this.fillCount(head, needed, count);
    return needed;
  }

  /** Writes `count` in exactly `width` bytes, with leading zeros if need be. */
  fillCount(head: number, width: number, count: number): void {
    const { bytes } = this;
    bytes[head] = width === 1 ? count : 257 - width;
    for (let i = width - 1; i > 0; i--, count >>>= 8) bytes[head + i] = count;
  }
}
