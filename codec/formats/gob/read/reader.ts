import { INTERFACE } from "../wire_type.ts";
import { readDefinition } from "./definition.ts";
import { ScalarReader } from "./scalar_reader.ts";
import type { TypeTable } from "./type_table.ts";

/** A struct's zero fields take no bytes, so a few bytes could otherwise fill the memory. */
const FIELDS_FOR_EACH_BYTE = 32;
const LIMIT_BYTES_FOR_EACH_FIELD = 256;
const FREE_FIELDS = 4096;

/** What to do with a definition: `shared` copies the table first, `known` has seen it before. */
type Definitions = "record" | "shared" | "known";

/** Reads gob's framing: messages, definitions and the heads of interface values. */
export class GobReader extends ScalarReader {
  table!: TypeTable;
  definitions: Definitions = "known";
  /** Where the current message ends. */
  messageEnd = 0;
  /** A fault that leaves this set has cost the stream a type. */
  isDefining = false;
  private fieldsLeft = 0;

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
