import { Decoder, unknownType } from "../binary/decoder.ts";
import type { Syntax } from "../binary/syntax.ts";
import { KINDS } from "../exact/parts.ts";
import { rebuild } from "../exact/rebuild.ts";
import type { Settings } from "../settings.ts";
import { EXACT_TYPE, OWN_EXTENSION, UNDEFINED } from "./exact.ts";

export class MsgpackDecoder extends Decoder {
  constructor(syntax: Syntax, settings: Settings) {
    super(syntax, settings);
    if (settings.oldSpec && settings.invalidText === "error") this.invalidText = "bytes";
  }

  value(): unknown {
    const type = this.uint8();
    if (type < 0x80) return type;
    if (type < 0x90) return this.map(type & 0x0f);
    if (type < 0xa0) return this.array(type & 0x0f);
    if (type < 0xc0) return this.string(type & 0x1f);
    if (type >= 0xe0) return type - 0x100;
    switch (type) {
      case 0xc0:
        return null;
      case 0xc2:
        return false;
      case 0xc3:
        return true;
      case 0xc4:
      case 0xc5:
      case 0xc6:
        return this.copy(this.length(type - 0xc4));
      case 0xc7:
      case 0xc8:
      case 0xc9:
        return this.typed(this.at - 1, this.length(type - 0xc7));
      case 0xca:
        return this.float32();
      case 0xcb:
        return this.float64();
      case 0xcc:
        return this.uint8();
      case 0xcd:
        return this.uint16();
      case 0xce:
        return this.uint32();
      case 0xcf:
        return this.uint64();
      case 0xd0:
        return (this.uint8() << 24) >> 24;
      case 0xd1:
        return (this.uint16() << 16) >> 16;
      case 0xd2:
        return this.int32();
      case 0xd3:
        return this.int64();
      case 0xd4:
      case 0xd5:
      case 0xd6:
      case 0xd7:
      case 0xd8:
        return this.typed(this.at - 1, 1 << (type - 0xd4));
      case 0xd9:
      case 0xda:
      case 0xdb:
        return this.string(this.length(type - 0xd9));
      case 0xdc:
      case 0xdd:
        return this.array(this.length(type - 0xdb));
      case 0xde:
      case 0xdf:
        return this.map(this.length(type - 0xdd));
      default:
        throw this.fault(unknownType(type), this.at - 1);
    }
  }

  takeNil(): boolean {
    const type = this.uint8();
    if (type === 0xc0) return true;
    const { at } = this;
    if (type === 0xd4 && this.settings.exact && this.uint16() === (EXACT_TYPE << 8 | UNDEFINED)) {
      return true;
    }
    this.at = at - 1;
    return false;
  }

  arrayLength(): number {
    const type = this.uint8();
    if (type >> 4 === 0x9) return type & 0x0f;
    return type === 0xdc || type === 0xdd ? this.length(type - 0xdb) : this.other();
  }

  mapLength(): number {
    const type = this.uint8();
    if (type >> 4 === 0x8) return type & 0x0f;
    return type === 0xde || type === 0xdf ? this.length(type - 0xdd) : this.other();
  }

  stringLength(): number {
    const type = this.uint8();
    if (type >> 5 === 0b101) return type & 0x1f;
    return type >= 0xd9 && type <= 0xdb ? this.length(type - 0xd9) : this.other();
  }

  /** The old format has a timestamp's content in a string. RFC 3339 text is never that short. */
  override timeValue(): unknown {
    const type = this.uint8();
    if (type === 0xa4 || type === 0xa8 || type === 0xac) return this.timestamp(type & 0x1f);
    this.at--;
    return this.value();
  }

  private typed(head: number, length: number): unknown {
    const tag = (this.uint8() << 24) >> 24;
    if (tag === -1 && this.extensionWith(tag) === undefined) return this.timestamp(length);
    if (tag === EXACT_TYPE && this.settings.exact) return this.exact(length);
    return this.extension(tag, length, head);
  }

  private exact(length: number): unknown {
    if (length === 0) throw this.fault("an exact value with no kind");
    const start = this.take(length);
    const end = this.at;
    const number = this.bytes[start];
    this.at = start + 1;
    if (number === OWN_EXTENSION) return this.extension(EXACT_TYPE, length - 1, this.at - 2);
    let value: unknown;
    if (number !== UNDEFINED) {
      const kind = KINDS[number] ?? number;
      this.enter(1);
      value = kind === "Map" ? this.exactMap() : rebuild(kind, this.value());
      this.depth--;
    }
    if (this.at !== end) throw this.fault("an exact value that does not fill its extension", start);
    return value;
  }

  private timestamp(length: number): unknown {
    if (length === 4) return this.time(this.uint32(), 0);
    if (length !== 8 && length !== 12) throw this.fault(`a timestamp of ${length} bytes`);
    const first = this.uint32();
    if (length === 12) return this.time(Number(this.int64()), first);
    return this.time((first & 3) * 2 ** 32 + this.uint32(), first >>> 2);
  }
}
