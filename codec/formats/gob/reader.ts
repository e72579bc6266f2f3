import { charge, COST, keepText } from "../../budget.ts";
import { ByteReader, charged, keepBytes } from "../../bytes/byte_reader.ts";
import { readKey } from "../../bytes/key_cache.ts";
import { readLossyUtf8 } from "../../bytes/utf8.ts";
import { narrowInteger } from "../../plain.ts";
import type { Settings } from "../settings.ts";
import { readDefinition } from "./read_definition.ts";
import type { TypeTable } from "./type_table.ts";
import { INTERFACE } from "./wire_type.ts";

const scratch = new DataView(new ArrayBuffer(8));
/** A struct's zero fields take no bytes, so a few bytes could otherwise fill the memory. */
const FIELDS_FOR_EACH_BYTE = 32;
const LIMIT_BYTES_FOR_EACH_FIELD = 256;
const FREE_FIELDS = 4096;

/** What to do with a definition: `shared` copies the table first, `known` has seen it before. */
export type Definitions = "record" | "shared" | "known";

/** Reads gob's numbers, strings and framing. */
export class GobReader extends ByteReader {
  table!: TypeTable;
  definitions: Definitions = "known";
  /** Where the current message ends. */
  messageEnd = 0;
  /** A fault that leaves this set has cost the stream a type. */
  isDefining = false;
  private fieldsLeft = 0;
  /** The upper half of the number that `wide` last read. */
  private high = 0;

  constructor(readonly settings: Settings) {
    super(settings.maxDepth);
  }

  override open(bytes: Uint8Array, start: number, end: number): void {
    super.open(bytes, start, end);
    this.isDefining = false;
    this.fieldsLeft = FREE_FIELDS + (end - start) * FIELDS_FOR_EACH_BYTE +
      this.settings.maxBytes / LIMIT_BYTES_FOR_EACH_FIELD;
  }

  twin(): GobReader | undefined {
    // Plans that were made ahead would miss the types that this table is still to get.
    if (this.definitions === "record") return undefined;
    const twin = new GobReader(this.settings);
    twin.table = this.table;
    twin.definitions = this.definitions;
    twin.messageEnd = this.messageEnd;
    return twin;
  }

  /** Goes into a struct for which `fields` properties will be made. */
  enterStruct(fields: number): void {
    this.enter(0);
    if ((this.fieldsLeft -= fields) < 0) {
      throw this.fault("structs whose zero fields would far outgrow their bytes (maxBytes)");
    }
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

  /** Reads the length that opens a message. */
  openMessage(): void {
    const length = this.count();
    if (length > this.end - this.at) throw this.cutShort(length);
    this.messageEnd = this.at + length;
  }

  /** Reads the definition that follows its negated id. */
  define(id: number): void {
    const { at } = this;
    this.isDefining = true;
    const type = readDefinition(this);
    if (this.definitions !== "known") {
      if (this.definitions === "shared") this.table = this.table.copy();
      this.definitions = "record";
      this.table.define(id, type, this.at - at);
    }
    this.isDefining = false;
  }

  /** Reads a definition that must fill its message. */
  defineMessage(id: number): void {
    this.define(id);
    if (this.at !== this.messageEnd) throw this.fault("a definition does not fill its message");
  }

  /** Steps over the name that opens an interface value, and says whether it is nil. */
  isNilInterface(): boolean {
    return this.span() === this.at;
  }

  /** Reads on from an interface value's name to its content, and gives that content's type. */
  concreteType(): number {
    let id: number;
    while ((id = this.typeId()) < 0) {
      // A definition ends the message, or inside another interface a counted piece of it.
      this.define(-id);
      if (this.at === this.messageEnd) this.openMessage();
      else this.count();
    }
    return this.openConcrete(id);
  }

  /** Steps over the count that follows `id`, which covers only the first piece of a value. */
  openConcrete(id: number): number {
    if (id === INTERFACE) throw this.fault("an interface value whose type is an interface");
    this.count();
    return id;
  }

  /** Steps over the zero that stands before a whole value that is not a struct. */
  singleton(): void {
    if (this.uint8() !== 0) throw this.fault("expected a zero before the value", this.at - 1);
  }
}
