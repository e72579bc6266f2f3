import { marshalGoTime, type TimeParts } from "../../time.ts";
import { Encoder, magnitudeOf } from "../binary/encoder.ts";

export class SimpleEncoder extends Encoder {
  private head(family: number, length: number): void {
    if (length === 0) this.put8(family);
    else this.putSized(family + 1, length);
  }

  nil(): void {
    this.put8(0x01);
  }

  boolean(value: boolean): void {
    this.put8(value ? 0x03 : 0x02);
  }

  integer(value: number): void {
    if (value >= 0) this.putSized(0x08, value);
    else this.putSized(0x0c, -value);
  }

  bigInteger(value: bigint): void {
    this.put64With(value < 0n ? 0x0f : 0x0b, magnitudeOf(value));
  }

  float32(value: number): void {
    this.putFloat32With(0x04, value);
  }

  float64(value: number): void {
    this.putFloat64With(0x05, value);
  }

  time(parts: TimeParts): void {
    const data = marshalGoTime(parts);
    this.put8With(0x18, data.length);
    this.append(data);
  }

  stringHead(length: number): void {
    this.head(0xd8, length);
  }

  bytesHead(length: number): void {
    this.head(0xe0, length);
  }

  arrayHead(length: number): void {
    this.head(0xe8, length);
  }

  mapHead(length: number): void {
    this.head(0xf0, length);
  }

  protected extensionHead(tag: number, length: number): void {
    this.head(0xf8, length);
    this.put8(tag);
  }
}
