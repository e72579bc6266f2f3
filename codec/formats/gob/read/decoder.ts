import { keptLimit } from "../../../budget.ts";
import { keepBytes } from "../../../bytes/byte_reader.ts";
import { Fault, tooLarge } from "../../../fault.ts";
import type { ValueDecoder } from "../../../format.ts";
import { nodeOf } from "../../../shape/node.ts";
import type { Shape } from "../../../shape/shape.ts";
import { Raw } from "../../../values.ts";
import { INTERFACE } from "../wire_type.ts";
import { planOf } from "./plan.ts";
import type { GobReader } from "./reader.ts";
import { Skipper } from "./skipper.ts";
import { findTable, keepTable } from "./table_cache.ts";
import { TypeTable } from "./type_table.ts";

const NO_TYPES = /* @__PURE__ */ new TypeTable();
/** A scan goes this far beyond `maxDepth`, so that a value that is too deep fails by itself. */
const SPARE_DEPTH = 65_536;

/** Steps over the definitions before a value, and gives its type. The reader stops after that. */
function skipDefinitions(reader: GobReader): number {
  while (true) {
    reader.openMessage();
    const id = reader.typeId();
    if (id >= 0) return id;
    reader.at = reader.messageEnd;
  }
}

function readValue(reader: GobReader, id: number, shape: Shape | undefined): unknown {
  const value = planOf(reader.table, id, shape && nodeOf(shape)).readWhole(reader);
  const { at, end, messageEnd } = reader;
  if (at > messageEnd) throw reader.fault("a value that is longer than its message", messageEnd);
  if (at < end) throw reader.fault(`${end - at} bytes follow the value`);
  return value;
}

/** Decodes a stream of one value. The definitions that open it are parsed once and then known. */
export function readAlone(
  reader: GobReader,
  bytes: Uint8Array,
  start: number,
  end: number,
  shape?: Shape,
): unknown {
  reader.open(bytes, start, end);
  try {
    let valueStart = start;
    for (reader.openMessage(); reader.typeId() < 0; reader.openMessage()) {
      valueStart = reader.at = reader.messageEnd;
    }
    const known = valueStart === start ? NO_TYPES : findTable(bytes, start, valueStart);
    reader.table = known ?? new TypeTable();
    if (known === undefined) {
      reader.definitions = "record";
      for (reader.at = start; reader.at < valueStart;) {
        reader.openMessage();
        reader.defineMessage(-reader.typeId());
      }
      keepTable(bytes, start, valueStart, reader.table);
    }
    reader.definitions = "shared";
    reader.at = valueStart;
    const isRaw = shape?.kind === "raw";
    const value = readValue(reader, skipDefinitions(reader), isRaw ? undefined : shape);
    return isRaw ? new Raw(keepBytes(bytes, start, end), "gob") : value;
  } catch (thrown) {
    throw reader.locate(thrown);
  } finally {
    reader.close();
  }
}

/** Decodes one stream. `scan` records the definitions, so a value that fails loses none. */
export class GobDecoder implements ValueDecoder {
  private readonly table: TypeTable;
  private readonly skipper: Skipper;
  /** How much of the value's messages is behind us. */
  private offset = 0;
  /** The last message ended inside an interface value. */
  private isInside = false;
  /** The length of the value that has been scanned and not yet read. */
  private scanned = 0;

  constructor(private readonly reader: GobReader) {
    this.table = new TypeTable(keptLimit(reader.settings.maxDecodedBytes));
    this.skipper = new Skipper(reader.maxDepth + SPARE_DEPTH);
  }

  get keptBytes(): number {
    return this.table.cost;
  }

  scan(bytes: Uint8Array, start: number, end: number): number {
    const { reader } = this;
    reader.open(bytes, start, end);
    reader.table = this.table;
    reader.definitions = "record";
    try {
      while (this.openMessage(start + this.offset, end)) {
        const { messageEnd } = reader;
        reader.end = messageEnd;
        const isLast = this.scanMessage();
        this.offset = isLast ? 0 : messageEnd - start;
        if (isLast) {
          this.scanned = messageEnd - start;
          return messageEnd;
        }
      }
      return -1;
    } catch (thrown) {
      throw reader.locate(thrown);
    } finally {
      reader.close();
    }
  }

  /** Goes into the message at `at`, if all of it is there. */
  private openMessage(at: number, end: number): boolean {
    const { reader } = this;
    if (at >= end) return false;
    const first = reader.bytes[at];
    if (first >= 0xf8 && at + 256 - first >= end) return false;
    reader.at = at;
    reader.end = end;
    const length = reader.count();
    reader.messageEnd = reader.at + length;
    const { maxBytes } = reader.settings;
    if (reader.messageEnd - reader.start > maxBytes) throw tooLarge(maxBytes, at - reader.start);
    return reader.messageEnd <= end;
  }

  /** Says whether the value ends with this message. */
  private scanMessage(): boolean {
    const { reader, skipper, isInside } = this;
    const id = isInside ? INTERFACE : reader.typeId();
    if (id < 0) {
      reader.defineMessage(-id);
      return false;
    }
    if (id !== INTERFACE && !this.table.hasInterfaces) return true;
    try {
      this.isInside = !(isInside ? skipper.resume(reader) : skipper.skipWhole(reader, id));
    } catch (thrown) {
      if (!(thrown instanceof Fault) || reader.isDefining) throw thrown;
      // As in Go, a broken value ends with its message. Reading it will say what is wrong.
      this.isInside = false;
    }
    return !this.isInside;
  }

  read(bytes: Uint8Array, start: number, end: number, shape?: Shape): unknown {
    if (this.scanned !== end - start) this.scan(bytes, start, end);
    this.scanned = 0;
    const { reader } = this;
    reader.open(bytes, start, end);
    reader.table = this.table;
    reader.definitions = "known";
    try {
      return readValue(reader, skipDefinitions(reader), shape);
    } catch (thrown) {
      throw reader.locate(thrown);
    } finally {
      reader.close();
    }
  }
}
