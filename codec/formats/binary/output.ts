import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { WriterHold } from "../writer_hold.ts";

/** The longest head or number of any format. */
export const HEAD_ROOM = 10;

/** Writes heads and numbers. The `put` methods check no bounds. */
export class Output extends WriterHold {
  private limit = 0;

  override open(out: ByteWriter): void {
    super.open(out);
    this.limit = out.bytes.length - HEAD_ROOM;
  }

  /** Makes room for `count` bytes and one head. */
  room(count: number): void {
    if (this.at + count > this.limit) this.grow(count);
  }

  private grow(count: number): void {
    this.admit(0);
    this.enlarge(count + HEAD_ROOM);
    this.limit = this.bytes.length - HEAD_ROOM;
  }

  protected append(data: Uint8Array): void {
    this.admit(data.length);
    if (this.at + data.length > this.bytes.length) this.grow(data.length);
    this.bytes.set(data, this.at);
    this.at += data.length;
  }

  protected put8(byte: number): void {
    this.bytes[this.at++] = byte;
  }

  /** A type byte and a big-endian integer of one byte; the others follow suit. */
  protected put8With(type: number, value: number): void {
    const { bytes, at } = this;
    bytes[at] = type;
    bytes[at + 1] = value;
    this.at = at + 2;
  }

  protected put16With(type: number, value: number): void {
    this.bytes[this.at] = type;
    this.view.setUint16(this.at + 1, value);
    this.at += 3;
  }

  protected put32With(type: number, value: number): void {
    this.bytes[this.at] = type;
    this.view.setUint32(this.at + 1, value);
    this.at += 5;
  }

  protected put64With(type: number, value: number | bigint): void {
    const { view, at } = this;
    this.bytes[at] = type;
    if (typeof value === "bigint") view.setBigUint64(at + 1, value);
    else {
      view.setInt32(at + 1, Math.floor(value / 0x100000000));
      view.setUint32(at + 5, value);
    }
    this.at = at + 9;
  }

  /** An unsigned integer in 1, 2, 4 or 8 bytes, after the type `first` or one of the next three. */
  protected putSized(first: number, value: number): void {
    if (value < 0x100) this.put8With(first, value);
    else if (value < 0x10000) this.put16With(first + 1, value);
    else if (value < 0x100000000) this.put32With(first + 2, value);
    else this.put64With(first + 3, value);
  }

  protected putFloat32With(type: number, value: number): void {
    this.bytes[this.at] = type;
    this.view.setFloat32(this.at + 1, value);
    this.at += 5;
  }

  protected putFloat64With(type: number, value: number): void {
    this.bytes[this.at] = type;
    // NaNs differ in their bits, and equal values should give equal bytes.
    this.view.setFloat64(this.at + 1, value === value ? value : NaN);
    this.at += 9;
  }
}
