import { Fault } from "../../fault.ts";
import { unknownType } from "../binary/decoder.ts";
import { Scanner } from "../binary/scanner.ts";

export class MsgpackScanner extends Scanner {
  protected measure(bytes: Uint8Array, at: number, end: number): number {
    const type = bytes[at++];
    if (type < 0x80 || type >= 0xe0) return 1;
    if (type < 0xa0) {
      this.items = type < 0x90 ? 2 * (type & 0x0f) : type & 0x0f;
      return 1;
    }
    if (type < 0xc0) return 1 + (type & 0x1f);
    if (type === 0xc1) throw new Fault(unknownType(type));
    if (type <= 0xc3) return 1;
    if (type <= 0xc6) return this.sized(bytes, at, end, 1 << (type - 0xc4), 1);
    if (type <= 0xc9) return this.sized(bytes, at, end, 1 << (type - 0xc7), 2);
    if (type <= 0xd3) return 1 + (1 << (type & 3));
    if (type <= 0xd8) return 2 + (1 << (type - 0xd4));
    if (type <= 0xdb) return this.sized(bytes, at, end, 1 << (type - 0xd9), 1);
    return this.counted(bytes, at, end, 2 << (type & 1), type <= 0xdd ? 1 : 2);
  }
}
