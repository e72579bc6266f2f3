import { Fault } from "../../fault.ts";
import { lengthAt, Scanner } from "../binary/scanner.ts";
import * as kinds from "./kinds.ts";
import type { SymbolTable } from "./symbols.ts";

export class BincScanner extends Scanner {
  /** Where definitions go, so that a value that is skipped still leaves its symbols behind. */
  symbols: SymbolTable | undefined = undefined;
  sawSymbol = false;

  protected measure(bytes: Uint8Array, at: number, end: number): number {
    const type = bytes[at++];
    const kind = type & 0xf0;
    const low = type & 0x0f;
    switch (kind) {
      case kinds.CONSTANT:
        if (low >= kinds.CONSTANTS.length) break;
        return 1;
      case kinds.SMALL_INTEGER:
        return 1;
      case kinds.POSITIVE:
      case kinds.NEGATIVE:
        if (low > 7) break;
        return 2 + low;
      case kinds.FLOAT:
        if (kinds.floatSize(type) === 0) break;
        return low & kinds.TRIMMED ? this.sized(bytes, at, end, 1, 1) : 1 + kinds.floatSize(type);
      case kinds.STRING:
      case kinds.BYTES:
      case kinds.EXTENSION: {
        const fixed = kind === kinds.EXTENSION ? 2 : 1;
        return low < 4 ? this.sized(bytes, at, end, 1 << low, fixed) : fixed + low - 4;
      }
      case kinds.ARRAY:
      case kinds.MAP: {
        const each = kind === kinds.MAP ? 2 : 1;
        if (low < 4) return this.counted(bytes, at, end, 1 << low, each);
        this.items = each * (low - 4);
        return 1;
      }
      case kinds.TIME:
        return 1 + low;
      case kinds.SYMBOL:
        return this.symbol(bytes, at, end, low);
    }
    throw new Fault(kinds.unreadable(type));
  }

  private symbol(bytes: Uint8Array, at: number, end: number, flags: number): number {
    this.sawSymbol = true;
    const idWidth = flags & kinds.WIDE_ID ? 2 : 1;
    if (!(flags & kinds.DEFINITION)) return 1 + idWidth;
    const width = 1 << (flags & 3);
    const size = this.sized(bytes, at + idWidth, end, width, 1 + idWidth);
    if (size >= 0 && at - 1 + size <= end) {
      this.symbols?.define(
        lengthAt(bytes, at, idWidth),
        bytes,
        at + idWidth + width,
        at - 1 + size,
      );
    }
    return size;
  }
}
