import { Fault } from "../../fault.ts";
import type { TimeParts } from "../../time.ts";
import type { Raw } from "../../values.ts";
import { Encoder, magnitudeOf } from "../binary/encoder.ts";
import * as kinds from "./kinds.ts";
import { BincScanner } from "./scanner.ts";

const MAX_SYMBOLS = 0xffff;
/** Longer keys stay strings, which bounds what both ends of a stream must remember. */
const LONGEST_SYMBOL = 128;

export class BincEncoder extends Encoder {
  /** The ids of the symbols sent so far, counted from 1. */
  readonly symbols = new Map<string, number>();

  private head(kind: number, length: number): void {
    if (length < 12) this.put8(kind | (length + 4));
    else this.putSized(kind, length);
  }

  nil(): void {
    this.put8(0x00);
  }

  boolean(value: boolean): void {
    this.put8(value ? 0x02 : 0x01);
  }

  integer(value: number): void {
    if (value > 0) {
      if (value <= 16) this.put8(kinds.SMALL_INTEGER | (value - 1));
      else this.magnitude(kinds.POSITIVE, value);
    } else if (value >= -1) this.put8(value === 0 ? 0x07 : 0x08);
    else this.magnitude(kinds.NEGATIVE, -value);
  }

  private magnitude(kind: number, value: number): void {
    if (value < 0x100) return this.put8With(kind, value);
    if (value < 0x10000) return this.put16With(kind | 1, value);
    let size = 3;
    for (let bound = 0x1000000; value >= bound; bound *= 256) size++;
    this.put8(kind | (size - 1));
    this.putInteger(value, size);
  }

  /** The low `size` bytes of a safe integer, in two's complement. */
  private putInteger(value: number, size: number): void {
    const { bytes, at } = this;
    for (let i = size - 1; i >= 0; i--, value = Math.floor(value / 256)) bytes[at + i] = value;
    this.at = at + size;
  }

  bigInteger(value: bigint): void {
    const magnitude = magnitudeOf(value);
    const size = magnitude < 2n ** 56n ? 7 : 8;
    this.put8((value < 0n ? kinds.NEGATIVE : kinds.POSITIVE) | (size - 1));
    this.putInteger(Number(magnitude >> 32n), size - 4);
    this.putInteger(Number(magnitude & 0xffffffffn), 4);
  }

  float32(value: number): void {
    if (!this.floatConstant(value)) this.putFloat32With(kinds.FLOAT | 1, value);
  }

  float64(value: number): void {
    if (this.floatConstant(value)) return;
    const { bytes, at } = this;
    this.putFloat64With(kinds.FLOAT | 3, value);
    let kept = 8;
    while (bytes[at + kept] === 0) kept--;
    if (kept > 6) return;
    for (let i = kept; i > 0; i--) bytes[at + i + 1] = bytes[at + i];
    bytes[at] |= kinds.TRIMMED;
    bytes[at + 1] = kept;
    this.at = at + 2 + kept;
  }

  private floatConstant(value: number): boolean {
    if (Number.isFinite(value) && !Object.is(value, 0)) return false;
    this.put8(value === 0 ? 0x06 : value > 0 ? 0x04 : value < 0 ? 0x05 : 0x03);
    return true;
  }

  time({ seconds, nanoseconds }: TimeParts): void {
    const secondsSize = signedSize(seconds);
    const nanosecondsSize = signedSize(nanoseconds);
    let flags = 0;
    if (secondsSize > 0) flags |= kinds.HAS_SECONDS | ((secondsSize - 1) << 2);
    if (nanosecondsSize > 0) flags |= kinds.HAS_NANOSECONDS | (nanosecondsSize - 1);
    this.room(secondsSize + nanosecondsSize);
    this.put8With(kinds.TIME | (1 + secondsSize + nanosecondsSize), flags);
    this.putInteger(seconds, secondsSize);
    this.putInteger(nanoseconds, nanosecondsSize);
  }

  override key(text: string): void {
    if (!this.settings.symbols || text.length < 2 || text.length > LONGEST_SYMBOL) {
      return this.string(text);
    }
    this.room(0);
    const known = this.symbols.get(text);
    if (known !== undefined) return this.symbol(known, 0);
    if (this.symbols.size === MAX_SYMBOLS || !text.isWellFormed()) return this.string(text);
    const data = new TextEncoder().encode(text);
    const isLong = data.length > 0xff;
    this.symbols.set(text, this.symbols.size + 1);
    this.symbol(this.symbols.size, kinds.DEFINITION | (isLong ? 1 : 0));
    this.putInteger(data.length, isLong ? 2 : 1);
    this.append(data);
  }

  private symbol(id: number, flags: number): void {
    if (id < 0x100) this.put8With(kinds.SYMBOL | flags, id);
    else this.put16With(kinds.SYMBOL | kinds.WIDE_ID | flags, id);
  }

  /** Forgets all but the first `count` symbols, when the value that defined them is not sent. */
  keepSymbols(count: number): void {
    if (this.symbols.size === count) return;
    for (const [text, id] of this.symbols) if (id > count) this.symbols.delete(text);
  }

  override raw(raw: Raw): void {
    super.raw(raw);
    if (!this.settings.symbols) return;
    const scanner = new BincScanner(this.settings);
    scanner.scan(raw.bytes, 0, raw.bytes.length);
    if (scanner.sawSymbol) throw new Fault("the symbols in a Raw value would clash with ours");
  }

  stringHead(length: number): void {
    this.head(kinds.STRING, length);
  }

  bytesHead(length: number): void {
    this.head(kinds.BYTES, length);
  }

  arrayHead(length: number): void {
    this.head(kinds.ARRAY, length);
  }

  mapHead(length: number): void {
    this.head(kinds.MAP, length);
  }

  protected extensionHead(tag: number, length: number): void {
    this.head(kinds.EXTENSION, length);
    this.put8(tag);
  }
}

/** How many bytes hold `value` in two's complement; none hold 0. */
function signedSize(value: number): number {
  if (value === 0) return 0;
  let size = 1;
  for (let bound = 0x80; value >= bound || value < -bound; bound *= 256) size++;
  return size;
}
