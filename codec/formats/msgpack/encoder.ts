import { Fault } from "../../fault.ts";
import type { TimeParts } from "../../time.ts";
import { Encoder, outOfRange } from "../binary/encoder.ts";
import { KINDS, type Parts } from "../exact/parts.ts";
import { EXACT_TYPE, OWN_EXTENSION, UNDEFINED } from "./exact.ts";

export class MsgpackEncoder extends Encoder {
  nil(): void {
    this.put8(0xc0);
  }

  protected override undefined(): void {
    if (this.isExact) this.put16With(0xd4, EXACT_TYPE << 8 | UNDEFINED);
    else this.nil();
  }

  protected override exact(value: unknown, [kind, content]: Parts): void {
    // The length is known only afterwards. Content that is short then moves up to a short head.
    const head = this.at;
    this.put32With(0xc9, 0);
    this.put8With(EXACT_TYPE, KINDS.indexOf(kind));
    this.content(value, content);
    const length = this.at - head - 6;
    if (length > 0xff) return this.view.setUint32(head + 1, length);
    this.bytes.copyWithin(head + 2, head + 5, this.at);
    this.view.setUint16(head, 0xc700 | length);
    this.at -= 3;
  }

  protected override extension(tag: number, data: Uint8Array): void {
    if (!this.isExact || tag !== EXACT_TYPE) return super.extension(tag, data);
    this.extensionHead(tag, data.length + 1);
    this.put8(OWN_EXTENSION);
    this.append(data);
  }

  protected override spellingOf(value: object): Uint8Array | undefined {
    return this.isExact ? undefined : super.spellingOf(value);
  }

  boolean(value: boolean): void {
    this.put8(value ? 0xc3 : 0xc2);
  }

  integer(value: number): void {
    if (value >= 0) {
      if (value < 0x80) this.put8(value);
      else this.putSized(0xcc, value);
    } else if (value >= -0x20) this.put8(value);
    else if (value >= -0x80) this.put8With(0xd0, value);
    else if (value >= -0x8000) this.put16With(0xd1, value);
    else if (value >= -0x80000000) this.put32With(0xd2, value);
    else this.put64With(0xd3, value);
  }

  bigInteger(value: bigint): void {
    if (value < -(2n ** 63n) || value >= 2n ** 64n) throw outOfRange(value, "-2^63 to 2^64 - 1");
    this.put64With(value < 0n ? 0xd3 : 0xcf, value);
  }

  float32(value: number): void {
    this.putFloat32With(0xca, value);
  }

  float64(value: number): void {
    this.putFloat64With(0xcb, value);
  }

  time({ seconds, nanoseconds }: TimeParts): void {
    const size = seconds < 0 || seconds >= 2 ** 34
      ? 12
      : nanoseconds === 0 && seconds < 2 ** 32
      ? 4
      : 8;
    this.room(size);
    if (this.settings.oldSpec) this.stringHead(size);
    else this.extensionHead(-1, size);
    const { view, at } = this;
    const high = Math.floor(seconds / 2 ** 32);
    if (size === 8) view.setUint32(at, nanoseconds * 4 + high);
    else if (size === 12) {
      view.setUint32(at, nanoseconds);
      view.setInt32(at + 4, high);
    }
    view.setUint32(at + size - 4, seconds);
    this.at = at + size;
  }

  stringHead(length: number): void {
    if (length < 0x20) this.put8(0xa0 | length);
    else if (length < 0x100 && !this.settings.oldSpec) this.put8With(0xd9, length);
    else this.longHead(0xda, length);
  }

  bytesHead(length: number): void {
    if (this.settings.oldSpec) this.stringHead(length);
    else if (length < 0x100) this.put8With(0xc4, length);
    else this.longHead(0xc5, length);
  }

  arrayHead(length: number): void {
    if (length < 0x10) this.put8(0x90 | length);
    else this.longHead(0xdc, length);
  }

  mapHead(length: number): void {
    if (length < 0x10) this.put8(0x80 | length);
    else this.longHead(0xde, length);
  }

  protected extensionHead(tag: number, length: number): void {
    const isFixed = length > 0 && length <= 16 && (length & (length - 1)) === 0;
    if (isFixed) this.put8(0xd4 + 31 - Math.clz32(length));
    else if (length < 0x100) this.put8With(0xc7, length);
    else this.longHead(0xc8, length);
    this.put8(tag);
  }

  /** Each family has a type with a 16-bit length, and next to it one with a 32-bit length. */
  private longHead(type: number, length: number): void {
    if (length < 0x10000) this.put16With(type, length);
    else if (length < 0x100000000) this.put32With(type + 1, length);
    else throw new Fault(`a length of ${length} is out of range (up to 2^32 - 1)`);
  }
}
