import { charge, COST, stringCost } from "../../budget.ts";
import { keepBytes } from "../../bytes/byte_reader.ts";
import { readKey } from "../../bytes/key_cache.ts";
import { Fault, keepsTooMuch } from "../../fault.ts";

function costOf(symbol: string | Uint8Array): number {
  const { length } = symbol;
  return COST.pair + (typeof symbol === "string" ? stringCost(2 * length) : COST.bytes + length);
}

/** The symbols that a value, or a stream, has defined. Those that are not UTF-8 are bytes. */
export class SymbolTable {
  private readonly entries = new Map<number, string | Uint8Array>();
  private size = 0;
  /** The memory that the symbols take. */
  cost = 0;

  /** `earlier` holds those of the values before this one. */
  constructor(
    private readonly maxBytes: number,
    private readonly maxCost: number,
    private readonly earlier?: SymbolTable,
  ) {}

  get(id: number): string | Uint8Array | undefined {
    return this.entries.get(id) ?? this.earlier?.get(id);
  }

  define(id: number, bytes: Uint8Array, start: number, end: number): void {
    charge(COST.pair + stringCost(2 * (end - start)));
    this.set(id, readKey(bytes, start, end) ?? keepBytes(bytes, start, end));
  }

  private set(id: number, symbol: string | Uint8Array): void {
    const replaced = this.entries.get(id);
    this.size += symbol.length - (replaced?.length ?? 0);
    this.cost += costOf(symbol) - (replaced === undefined ? 0 : costOf(replaced));
    if (this.cost > this.maxCost) throw keepsTooMuch("symbols", this.maxCost);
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
    this.size = this.cost = 0;
  }
}
