import { ByteWriter } from "../../bytes/byte_writer.ts";
import { tooLarge } from "../../fault.ts";
import { Nesting } from "../objects.ts";
import type { Settings } from "../settings.ts";

const NOWHERE = new ByteWriter(new Uint8Array(0));

/** The longest head or number of any format. */
export const HEAD_ROOM = 10;

/** An encoder's hold on a `ByteWriter`, within the limits. The `put` methods check no bounds. */
export class Output extends Nesting {
  // The writer's storage and position are copied here, which saves a load on every byte.
  bytes = NOWHERE.bytes;
  view = NOWHERE.view;
  at = 0;
  private limit = 0;
  private start = 0;
  private out = NOWHERE;

  constructor(readonly settings: Settings) {
    super(settings.maxDepth);
  }

  open(out: ByteWriter): void {
    this.out = out;
    this.bytes = out.bytes;
    this.view = out.view;
    this.at = this.start = out.length;
    this.limit = out.bytes.length - HEAD_ROOM;
  }

  /** Hands what is written to the writer. */
  commit(): void {
    if (this.at - this.start > this.settings.maxBytes) throw tooLarge(this.settings.maxBytes);
    this.out.length = this.at;
  }

  /** Lets go of the writer and the value. */
  close(): void {
    this.out = NOWHERE;
    this.bytes = NOWHERE.bytes;
    this.view = NOWHERE.view;
    this.reset();
  }

  /** Makes room for `count` bytes and one head. */
  room(count: number): void {
    if (this.at + count > this.limit) this.grow(count);
  }

  private grow(count: number): void {
    const { out } = this;
    this.commit();
    out.reserve(count + HEAD_ROOM);
    this.bytes = out.bytes;
    this.view = out.view;
    this.limit = out.bytes.length - HEAD_ROOM;
  }

  /** Refuses a large part before room is made for it. */
  protected admit(count: number): void {
    const { maxBytes } = this.settings;
    if (this.at - this.start + count > maxBytes) throw tooLarge(maxBytes);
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
