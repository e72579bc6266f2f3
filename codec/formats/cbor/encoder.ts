import { compareBytes } from "../../bytes/byte_reader.ts";
import { fromHex } from "../../bytes/spelled.ts";
import { Fault, showValue } from "../../fault.ts";
import type { Extension } from "../../format.ts";
import { formatTime, isInstant, type TimeParts, timeParts } from "../../time.ts";
import { CborSimple, CborTag, type UnknownExtension } from "../../values.ts";
import { Encoder, type Pair } from "../binary/encoder.ts";
import type { Parts } from "../exact/parts.ts";
import { callHook, unsupported } from "../objects.ts";
import { NAMED_OBJECT, NANOSECONDS, SECONDS, TAGS } from "./exact.ts";
import { toHalf } from "./half.ts";
import { partsOfSeconds } from "./time.ts";

const TAG = 0xc0;

/** Writes the preferred serialisation of RFC 8949, section 4.1. */
export class CborEncoder extends Encoder {
  protected override readonly keepsUndefined = true;

  private head(major: number, argument: number): void {
    if (argument < 24) this.put8(major | argument);
    else this.putSized(major | 24, argument);
  }

  nil(): void {
    this.put8(0xf6);
  }

  protected override undefined(): void {
    this.put8(0xf7);
  }

  boolean(value: boolean): void {
    this.put8(value ? 0xf5 : 0xf4);
  }

  integer(value: number): void {
    if (value >= 0) this.head(0x00, value);
    else this.head(0x20, -1 - value);
  }

  bigInteger(value: bigint): void {
    const isNegative = value < 0n;
    const argument = isNegative ? -1n - value : value;
    if (argument < 2n ** 64n && !this.isExact) {
      return this.put64With(isNegative ? 0x3b : 0x1b, argument);
    }
    const hex = argument.toString(16);
    this.head(TAG, isNegative ? 3 : 2);
    this.binary(fromHex(hex.length % 2 === 0 ? hex : `0${hex}`));
  }

  protected override exact(value: unknown, [kind, content]: Parts): void {
    if (typeof value === "bigint") return this.bigInteger(value);
    if (isInstant(value)) {
      const { seconds, nanoseconds } = timeParts(value);
      content = new Map([[SECONDS, seconds], [NANOSECONDS, nanoseconds]]);
    }
    const tag = TAGS[kind];
    this.head(TAG, tag ?? NAMED_OBJECT);
    this.content(value, tag === undefined ? [kind, content] : content);
  }

  protected override float(value: number): void {
    if (Math.fround(value) !== value) {
      if (value === value) this.putFloat64With(0xfb, value);
      else this.put16With(0xf9, 0x7e00);
    } else {
      const half = toHalf(value);
      if (half < 0) this.putFloat32With(0xfa, value);
      else this.put16With(0xf9, half);
    }
  }

  float32(value: number): void {
    if (this.settings.canonical) this.float(Math.fround(value));
    else this.putFloat32With(0xfa, value);
  }

  float64(value: number): void {
    if (this.settings.canonical) this.float(value);
    else this.putFloat64With(0xfb, value);
  }

  /** Seconds under tag 1, unless a float would round them; then text under tag 0. */
  time(parts: TimeParts): void {
    const seconds = parts.seconds + parts.nanoseconds / 1e9;
    const isExact = partsOfSeconds(seconds).nanoseconds === parts.nanoseconds;
    this.head(TAG, isExact ? 1 : 0);
    this.value(isExact ? seconds : formatTime(parts));
  }

  bytesHead(length: number): void {
    this.head(0x40, length);
  }

  stringHead(length: number): void {
    this.head(0x60, length);
  }

  arrayHead(length: number): void {
    this.head(0x80, length);
  }

  mapHead(length: number): void {
    this.head(0xa0, length);
  }

  protected extensionHead(tag: number): void {
    this.head(TAG, tag);
  }

  /** RFC 8949, section 4.2.1. */
  override sort<P extends Pair>(pairs: P[]): P[] {
    return this.sortByEncoding(pairs);
  }

  protected override extended(extension: Extension, value: object): void {
    const content = callHook(
      `the extension with tag ${extension.tag}`,
      () => extension.encode(value),
    );
    this.extensionHead(extension.tag);
    this.inside(value, content);
  }

  protected override kept(value: UnknownExtension | CborTag | CborSimple): void {
    if (value instanceof CborTag) return this.tagged(value);
    if (!(value instanceof CborSimple)) throw unsupported(value);
    const number = value.value;
    if (number !== (number & 0xff) || (number >= 20 && number < 32)) {
      throw new Fault(`a simple value is 0 to 19 or 32 to 255, not ${showValue(number)}`);
    }
    this.head(0xe0, number);
  }

  private tagged(tagged: CborTag): void {
    const { tag, value } = tagged;
    if ((typeof tag !== "bigint" && !Number.isSafeInteger(tag)) || tag < 0 || tag >= 2n ** 64n) {
      throw new Fault(`a tag is from 0 to 2^64 - 1, not ${showValue(tag)}`);
    }
    const start = this.at;
    if (tag > Number.MAX_SAFE_INTEGER) this.put64With(TAG | 27, tag);
    else this.head(TAG, Number(tag));
    this.inside(tagged, value);

    const spelling = this.spellingOf(tagged);
    const written = this.bytes.subarray(start, this.at);
    if (spelling === undefined || compareBytes(spelling, written) === 0) return;
    // The sender's bytes serve only if the content has not been changed since they were read.
    const decoder = this.syntax.decoder(this.settings);
    decoder.open(spelling, 0, spelling.length);
    const original = decoder.value() as CborTag;
    const unspelled = original instanceof CborTag ? new CborTag(tag, original.value) : original;
    if (compareBytes(this.encodeAside(unspelled), written) !== 0) return;
    this.at = start;
    this.append(spelling);
  }

  private inside(container: object, content: unknown): void {
    this.enter(container);
    this.value(content);
    this.depth--;
  }
}
