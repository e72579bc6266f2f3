// The little of protobuf that contexts need. A general library makes an object or a buffer for
// each field, which came to more than all the rest of a small request.
import { ByteWriter } from "../../../../codec/bytes/byte_writer.ts";
import { writeUtf8 } from "../../../../codec/bytes/utf8.ts";

const VARINT = 0;
const FIXED_64 = 1;
const DELIMITED = 2;
const FIXED_32 = 5;
const MAX_VARINT_BYTES = 10;
/** A tag below 16, and a length. */
const MAX_HEAD_BYTES = 6;

/** The tags of fields 1 to 15 are one byte. */
export const varintTag = (number: number): number => number << 3 | VARINT;
export const delimitedTag = (number: number): number => number << 3 | DELIMITED;

/** Writes fields whose tags are one byte. */
export class FieldWriter extends ByteWriter {
  /** Starts a field that has a length. Give the result to `close` after its content. */
  open(tag: number): number {
    this.reserve(MAX_HEAD_BYTES);
    this.bytes[this.length] = tag;
    return this.length += 2;
  }

  /** One byte was left for the length, so content of 128 bytes or more has to move. */
  close(start: number): void {
    let size = this.length - start;
    let at = start - 1;
    if (size >= 0x80) {
      const extra = Math.floor((31 - Math.clz32(size)) / 7);
      this.reserve(extra);
      this.bytes.copyWithin(start + extra, start, this.length);
      this.length += extra;
      for (; size >= 0x80; size >>>= 7) this.bytes[at++] = size | 0x80;
    }
    this.bytes[at] = size;
  }

  text(tag: number, text: string): void {
    const start = this.open(tag);
    this.reserve(text.length * 3);
    const end = writeUtf8(this.bytes, start, text);
    this.length = end >= 0 ? end : writeUtf8(this.bytes, start, text.toWellFormed());
    this.close(start);
  }
}

/** Steps through the fields of one message, which lies from `start` to `end` in `bytes`. */
export class FieldReader {
  tag = 0;
  /** The field's number, if it is a varint. */
  value = 0;
  /** Where the field's content lies, if it has a length. */
  start = 0;
  end: number;
  readonly #bytes: Uint8Array;
  readonly #limit: number;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.#bytes = bytes;
    this.end = start;
    this.#limit = end;
  }

  /** Goes to the next field, if there is one. Throws if it is malformed. */
  next(): boolean {
    if (this.end === this.#limit) return false;
    const tag = this.tag = this.#varint();
    if (tag < 8 || tag >= 2 ** 32) throw new Error(`no field has the tag ${tag}`);
    const size = this.#sizeOf(tag & 7);
    this.start = this.end;
    if (size > this.#limit - this.start) throw cutShort();
    this.end += size;
    return true;
  }

  /** A reader of the message that this field holds. */
  inner(): FieldReader {
    return new FieldReader(this.#bytes, this.start, this.end);
  }

  #sizeOf(type: number): number {
    if (type === DELIMITED) return this.#varint();
    if (type === FIXED_64) return 8;
    if (type === FIXED_32) return 4;
    if (type !== VARINT) throw new Error(`it has a field of the wire type ${type}`);
    this.value = this.#varint();
    return 0;
  }

  #varint(): number {
    for (let i = 0, value = 0, scale = 1; i < MAX_VARINT_BYTES; i++, scale *= 0x80) {
      if (this.end === this.#limit) throw cutShort();
      const byte = this.#bytes[this.end++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Error(`it has a number of more than ${MAX_VARINT_BYTES} bytes`);
  }
}

const cutShort = (): Error => new Error("it ends inside a field");
