import { charge, COST, keepText } from "../../../budget.ts";
import { ByteReader, charged, keepBytes } from "../../../bytes/byte_reader.ts";
import { readKey } from "../../../bytes/key_cache.ts";
import { readLossyUtf8 } from "../../../bytes/utf8.ts";
import { narrowInteger } from "../../../plain.ts";
import type { Settings } from "../../settings.ts";

const scratch = new DataView(new ArrayBuffer(8));

/** Reads gob's numbers and strings. */
export abstract class ScalarReader extends ByteReader {
  /** The upper half of the number that `wide` last read. */
  private high = 0;

  constructor(readonly settings: Settings) {
    super(settings.maxDepth);
  }

  /** Reads the bytes that `first` announces. Gives the lower half, and sets `high`. */
  private wide(first: number): number {
    const size = 256 - first;
    if (size > 8) throw this.fault(`an integer of ${size} bytes`, this.at - 1);
    const { bytes } = this;
    let at = this.take(size);
    let high = 0;
    let low = 0;
    for (let left = size; left > 4; left--) high = high << 8 | bytes[at++];
    while (at < this.at) low = low << 8 | bytes[at++];
    this.high = high;
    return low;
  }

  /** A length or a step. One beyond 2^53 is rounded, which no limit can tell. */
  count(): number {
    const first = this.uint8();
    if (first < 0x80) return first;
    const low = this.wide(first) >>> 0;
    return this.high === 0 ? low : (this.high >>> 0) * 0x100000000 + low;
  }

  uint(): number | bigint {
    const first = this.uint8();
    if (first < 0x80) return first;
    const low = this.wide(first) >>> 0;
    const high = this.high >>> 0;
    if (high < 0x200000) return charged(high === 0 ? low : high * 0x100000000 + low);
    charge(COST.bigint);
    return BigInt(high) << 32n | BigInt(low);
  }

  int(): number | bigint {
    const first = this.uint8();
    if (first < 0x80) return first >> 1 ^ -(first & 1) | 0;
    const low = this.wide(first);
    const high = this.high >>> 0;
    // See `GobWriter.wholeNumber`.
    if (first === 0xff && low === 0) return -0;
    if (high === 0) return low & 1 ? ~(low >>> 1) : low >>> 1;
    charge(high < 0x200000 ? COST.number : COST.bigint);
    if (high < 0x200000) {
      const half = high * 0x80000000 + (low >>> 1);
      return low & 1 ? -half - 1 : half;
    }
    const half = BigInt(high) << 31n | BigInt(low >>> 1);
    return narrowInteger(low & 1 ? ~half : half);
  }

  float(): number {
    const first = this.uint8();
    if (first !== 0) charge(COST.number);
    scratch.setInt32(4, first < 0x80 ? first : this.wide(first));
    scratch.setInt32(0, first < 0x80 ? 0 : this.high);
    return scratch.getFloat64(0, true);
  }

  bool(): boolean {
    return this.count() !== 0;
  }

  /** Steps over a length and that many bytes, and returns where they start. */
  span(): number {
    return this.take(this.count());
  }

  string(): string | Uint8Array {
    const at = this.span();
    return keepText(this.bytes, at, this.at) ?? this.invalidString(at);
  }

  key(): string | Uint8Array {
    const at = this.span();
    return readKey(this.bytes, at, this.at) ?? this.invalidString(at);
  }

  private invalidString(at: number): string | Uint8Array {
    const { invalidText } = this.settings;
    if (invalidText === "bytes") return keepBytes(this.bytes, at, this.at);
    if (invalidText === "replace") return readLossyUtf8(this.bytes, at, this.at);
    throw this.fault("a string that is not valid UTF-8", at);
  }

  typeId(): number {
    const { at } = this;
    const id = this.int();
    if (typeof id === "number" && (id | 0) === id) return id;
    throw this.fault(`the type id ${id} is out of range`, at);
  }
}
