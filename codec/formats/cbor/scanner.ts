import { Fault } from "../../fault.ts";
import { unknownType } from "../binary/decoder.ts";
import { BREAK, lengthAt, PREFIX, Scanner, UNTIL_BREAK } from "../binary/scanner.ts";

export class CborScanner extends Scanner {
  protected measure(bytes: Uint8Array, at: number, end: number): number {
    const type = bytes[at++];
    const major = type >> 5;
    const info = type & 0x1f;
    if (info > 27) {
      if (info < 31 || major < 2 || major === 6) throw new Fault(unknownType(type));
      this.items = major === 7 ? BREAK : UNTIL_BREAK;
      return 1;
    }
    const width = info < 24 ? 0 : 1 << (info - 24);
    if (at + width > end) return -1;
    const argument = width === 0 ? info : lengthAt(bytes, at, width);
    if (major === 2 || major === 3) return 1 + width + argument;
    if (major === 4) this.items = argument;
    else if (major === 5) this.items = 2 * argument;
    else if (major === 6) this.items = PREFIX;
    return 1 + width;
  }
}
