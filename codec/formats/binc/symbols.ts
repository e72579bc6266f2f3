import { copyBytes } from "../../bytes/byte_reader.ts";
import { readKey } from "../../bytes/key_cache.ts";
import { Fault } from "../../fault.ts";

/** The symbols that a value, or a stream, has defined. Those that are not UTF-8 are bytes. */
export class SymbolTable {
  private readonly entries = new Map<number, string | Uint8Array>();
  private size = 0;

  /** `earlier` holds those of the values before this one. */
  constructor(private readonly maxBytes: number, private readonly earlier?: SymbolTable) {}

  get(id: number): string | Uint8Array | undefined {
    return this.entries.get(id) ?? this.earlier?.get(id);
  }

  define(id: number, bytes: Uint8Array, start: number, end: number): void {
    this.set(id, readKey(bytes, start, end) ?? copyBytes(bytes, start, end));
  }

  private set(id: number, symbol: string | Uint8Array): void {
    this.size += symbol.length - (this.entries.get(id)?.length ?? 0);
    if (this.size > this.maxBytes) {
      throw new Fault(`symbols that add up to more than ${this.maxBytes} bytes (maxBytes)`);
    }
    this.entries.set(id, symbol);
  }

  moveTo(other: SymbolTable): void {
    if (this.entries.size === 0) return;
    for (const [id, symbol] of this.entries) other.set(id, symbol);
    this.clear();
  }

  clear(): void {
    if (this.entries.size > 0) this.entries.clear();
    this.size = 0;
  }
}
