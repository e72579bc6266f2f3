import { unmarshalGoTime } from "../../time.ts";
import { Decoder, negate, unknownType } from "../binary/decoder.ts";

export class SimpleDecoder extends Decoder {
  value(): unknown {
    const type = this.uint8();
    switch (type & ~7) {
      case 0:
        if (type === 0x01) return null;
        if (type === 0x02 || type === 0x03) return type === 0x03;
        if (type === 0x04) return this.float32();
        if (type === 0x05) return this.float64();
        break;
      case 0x08: {
        const magnitude = (type & 3) === 3 ? this.uint64() : this.length(type & 3);
        return type < 0x0c ? magnitude : negate(magnitude);
      }
      case 0x18: {
        if (type !== 0x18) break;
        const at = this.take(this.uint8());
        const { seconds, nanoseconds } = unmarshalGoTime(this.bytes, at, this.at);
        return this.time(seconds, nanoseconds);
      }
      case 0xd8:
        return this.string(this.lengthOf(type));
      case 0xe0:
        return this.copy(this.lengthOf(type));
      case 0xe8:
        return this.array(this.lengthOf(type));
      case 0xf0:
        return this.map(this.lengthOf(type));
      case 0xf8: {
        const head = this.at - 1;
        const length = this.lengthOf(type);
        return this.extension(this.uint8(), length, head);
      }
    }
    throw this.fault(unknownType(type), this.at - 1);
  }

  private lengthOf(type: number): number {
    const size = type & 7;
    if (size > 4) throw this.fault(unknownType(type), this.at - 1);
    return size === 0 ? 0 : this.length(size - 1);
  }

  private lengthIn(family: number): number {
    const type = this.uint8();
    return (type & ~7) === family ? this.lengthOf(type) : this.other();
  }

  takeNil(): boolean {
    if (this.uint8() === 0x01) return true;
    this.at--;
    return false;
  }

  stringLength(): number {
    return this.lengthIn(0xd8);
  }

  arrayLength(): number {
    return this.lengthIn(0xe8);
  }

  mapLength(): number {
    return this.lengthIn(0xf0);
  }
}
