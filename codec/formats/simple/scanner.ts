import { Fault } from "../../fault.ts";
import { unknownType } from "../binary/decoder.ts";
import { Scanner } from "../binary/scanner.ts";

export class SimpleScanner extends Scanner {
  protected measure(bytes: Uint8Array, at: number, end: number): number {
    const type = bytes[at++];
    if (type >= 0x01 && type <= 0x03) return 1;
    if (type === 0x04 || type === 0x05) return type === 0x04 ? 5 : 9;
    if (type >= 0x08 && type <= 0x0f) return 1 + (1 << (type & 3));
    if (type === 0x18) return this.sized(bytes, at, end, 1, 1);
    if (type < 0xd8 || (type & 7) > 4) throw new Fault(unknownType(type));
    const width = (1 << (type & 7)) >> 1;
    if (type < 0xe8) return this.sized(bytes, at, end, width, 1);
    if (type < 0xf8) return this.counted(bytes, at, end, width, type < 0xf0 ? 1 : 2);
    return this.sized(bytes, at, end, width, 2);
  }
}
