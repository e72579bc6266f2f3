import { charge, chargeBytes, COST, meter } from "../../budget.ts";
import { charged } from "../../bytes/byte_reader.ts";
import { overBudget, SizeFault, tooLarge } from "../../fault.ts";
import { narrowInteger } from "../../plain.ts";
import { Decoder, negate } from "../binary/decoder.ts";
import { lengthAt } from "../binary/scanner.ts";
import type { Syntax } from "../binary/syntax.ts";
import type { Settings } from "../settings.ts";
import * as kinds from "./kinds.ts";
import type { BincScanner } from "./scanner.ts";
import { SymbolTable } from "./symbols.ts";

const float = new DataView(new ArrayBuffer(8));

export class BincDecoder extends Decoder {
  /** Those of the value being read. */
  private readonly symbols: SymbolTable;
  /** Two bytes may stand for a long symbol, so raw values can outgrow the input. */
  private spelledOutBytes = 0;
  declare protected readonly skipper: BincScanner;

  constructor(syntax: Syntax, settings: Settings, earlier?: SymbolTable) {
    super(syntax, settings);
    this.symbols = new SymbolTable(settings.maxBytes, Infinity, earlier);
    this.skipper.symbols = this.symbols;
  }

  override twin(): Decoder {
    return new BincDecoder(this.syntax, this.settings, this.symbols);
  }

  override close(): void {
    super.close();
    this.symbols.clear();
    this.spelledOutBytes = 0;
  }

  value(): unknown {
    const type = this.uint8();
    const low = type & 0x0f;
    switch (type & 0xf0) {
      case kinds.STRING:
        return this.string(this.lengthOf(low));
      case kinds.SMALL_INTEGER:
        return low + 1;
      case kinds.POSITIVE:
        if (low > 7) break;
        return this.magnitude(low + 1);
      case kinds.CONSTANT:
        if (low >= kinds.CONSTANTS.length) break;
        return kinds.CONSTANTS[low];
      case kinds.MAP:
        return this.map(this.lengthOf(low));
      case kinds.ARRAY:
        return this.array(this.lengthOf(low));
      case kinds.FLOAT:
        if (kinds.floatSize(type) === 0) break;
        return this.float(type);
      case kinds.NEGATIVE:
        if (low > 7) break;
        return negate(this.magnitude(low + 1));
      case kinds.BYTES:
        return this.copy(this.lengthOf(low));
      case kinds.TIME:
        return this.timestamp(low);
      case kinds.SYMBOL:
        return this.symbol(low);
      case kinds.EXTENSION: {
        const head = this.at - 1;
        const length = this.lengthOf(low);
        return this.extension(this.uint8(), length, head);
      }
    }
    throw this.fault(kinds.unreadable(type), this.at - 1);
  }

  private lengthOf(low: number): number {
    return low < 4 ? this.length(low) : low - 4;
  }

  private lengthIn(kind: number): number {
    const type = this.uint8();
    return (type & 0xf0) === kind ? this.lengthOf(type & 0x0f) : this.other();
  }

  takeNil(): boolean {
    if (this.uint8() === 0x00) return true;
    this.at--;
    return false;
  }

  stringLength(): number {
    return this.lengthIn(kinds.STRING);
  }

  arrayLength(): number {
    return this.lengthIn(kinds.ARRAY);
  }

  mapLength(): number {
    return this.lengthIn(kinds.MAP);
  }

  private magnitude(size: number): number | bigint {
    if (size < 7) return charged(lengthAt(this.bytes, this.take(size), size));
    charge(COST.bigint);
    const high = lengthAt(this.bytes, this.take(size - 4), size - 4);
    return narrowInteger((BigInt(high) << 32n) + BigInt(this.uint32()));
  }

  private float(type: number): number {
    const size = kinds.floatSize(type);
    if (!(type & kinds.TRIMMED)) return size === 8 ? this.float64() : this.float32();
    charge(COST.number);
    const kept = this.uint8();
    if (kept > size) throw this.fault(`${kept} bytes for a float of ${size}`, this.at - 1);
    const at = this.take(kept);
    for (let i = 0; i < size; i++) float.setUint8(i, i < kept ? this.bytes[at + i] : 0);
    return size === 8 ? float.getFloat64(0) : float.getFloat32(0);
  }

  private timestamp(size: number): unknown {
    const { bytes } = this;
    const at = this.take(size);
    const flags = size > 0 ? bytes[at] : 0;
    const secondsSize = flags & kinds.HAS_SECONDS ? ((flags >> 2) & 7) + 1 : 0;
    const nanosecondsSize = flags & kinds.HAS_NANOSECONDS ? (flags & 3) + 1 : 0;
    if (size !== 1 + secondsSize + nanosecondsSize + (flags & kinds.HAS_ZONE ? 2 : 0)) {
      throw this.fault("a time whose flags do not match its length", at - 1);
    }
    let seconds = secondsSize > 0 && bytes[at + 1] >= 0x80 ? -1 : 0;
    for (let i = 1; i <= secondsSize; i++) seconds = seconds * 256 + bytes[at + i];
    return this.time(seconds, lengthAt(bytes, at + 1 + secondsSize, nanosecondsSize));
  }

  private symbol(flags: number): unknown {
    const head = this.at - 1;
    const id = flags & kinds.WIDE_ID ? this.uint16() : this.uint8();
    if (flags & kinds.DEFINITION) {
      const at = this.take(this.length(flags & 3));
      this.symbols.define(id, this.bytes, at, this.at);
    }
    const symbol = this.symbols.get(id);
    if (symbol === undefined) throw this.fault(`symbol ${id} has not been defined`, head);
    // Each use would need a copy of its own, so `invalidText` has no say here.
    if (typeof symbol !== "string") throw this.fault("a symbol that is not valid UTF-8", head);
    return symbol;
  }

  override rawValue(): Uint8Array {
    const { at } = this;
    this.skipper.sawSymbol = false;
    const bytes = super.rawValue();
    if (!this.skipper.sawSymbol) return bytes;
    // Symbols mean nothing outside their stream, so such a value is written out afresh.
    this.at = at;
    this.timeAs = "instant";
    try {
      const spelledOut = this.spellOut(this.value());
      this.spelledOutBytes += spelledOut.length;
      if (this.spelledOutBytes > this.settings.maxBytes) throw tooLarge(this.settings.maxBytes);
      return spelledOut;
    } finally {
      this.timeAs = this.settings.time;
    }
  }

  /** Encodes a value with no symbols, and stops where the budget does. */
  private spellOut(value: unknown): Uint8Array {
    const { settings } = this;
    const maxBytes = Math.min(settings.maxBytes, meter.ceiling - meter.spent);
    try {
      const bytes = this.syntax.encoder({ ...settings, maxBytes }).encodeAside(value);
      chargeBytes(bytes.length);
      return bytes;
    } catch (thrown) {
      const isOverBudget = thrown instanceof SizeFault && maxBytes < settings.maxBytes;
      throw isOverBudget ? overBudget(meter.budget) : thrown;
    }
  }
}
