import { charge, COST, keepText } from "../../budget.ts";
import { keepBytes } from "../../bytes/byte_reader.ts";
import { ByteWriter } from "../../bytes/byte_writer.ts";
import { toHex } from "../../bytes/spelled.ts";
import { narrowInteger } from "../../plain.ts";
import { parseTime } from "../../time.ts";
import { CborSimple, CborTag } from "../../values.ts";
import { Decoder, INDEFINITE, unknownType } from "../binary/decoder.ts";
import { keepSpelling } from "../binary/spelling.ts";
import { KINDS } from "../exact/parts.ts";
import { rebuild } from "../exact/rebuild.ts";
import { growArray } from "../long_array.ts";
import { instantOf, kindOfTag, NAMED_OBJECT } from "./exact.ts";
import { fromHalf } from "./half.ts";
import { partsOfSeconds } from "./time.ts";

const SELF_DESCRIBED = 55799;

const stepOverItem = (decoder: Decoder) => (decoder.value(), !decoder.takeBreak());

export class CborDecoder extends Decoder {
  /** Only the outermost unknown tag keeps its bytes, or nested ones would cost quadratic memory. */
  private isInsideTag = false;

  value(): unknown {
    const type = this.uint8();
    if (type < 24) return type;
    switch (type >> 5) {
      case 0:
        return type === 27 ? this.uint64() : this.argument(type);
      case 1: {
        if (type !== 0x3b) return -1 - this.argument(type);
        return narrowInteger(-1n - BigInt(this.uint64()));
      }
      case 2:
        return type === 0x5f ? this.chunks(type) : this.copy(this.argument(type));
      case 3:
        return type === 0x7f ? this.chunkedString() : this.string(this.argument(type));
      case 4:
        return type === 0x9f ? this.openArray() : this.array(this.argument(type));
      case 5:
        return this.map(type === 0xbf ? INDEFINITE : this.argument(type));
      case 6:
        return this.tagged(this.at - 1, type === 0xdb ? this.uint64() : this.argument(type));
      default:
        return this.simple(type);
    }
  }

  private argument(type: number): number {
    const info = type & 0x1f;
    if (info < 24) return info;
    if (info > 27) throw this.fault(unknownType(type), this.at - 1);
    return this.length(info - 24);
  }

  private simple(type: number): unknown {
    switch (type) {
      case 0xf4:
        return false;
      case 0xf5:
        return true;
      case 0xf6:
        return null;
      case 0xf7:
        return undefined;
      case 0xf9:
        charge(COST.number);
        return fromHalf(this.uint16());
      case 0xfa:
        return this.float32();
      case 0xfb:
        return this.float64();
      default: {
        const value = this.argument(type);
        if (type === 0xf8 && value < 32) throw this.fault(`simple value ${value} in two bytes`);
        charge(COST.instance);
        return new CborSimple(value);
      }
    }
  }

  takeNil(): boolean {
    if ((this.uint8() | 1) === 0xf7) return true;
    this.at--;
    return false;
  }

  override takeBreak(): boolean {
    if (this.uint8() === 0xff) return true;
    this.at--;
    return false;
  }

  arrayLength(): number {
    const type = this.uint8();
    return type >> 5 !== 4 ? this.other() : type === 0x9f ? INDEFINITE : this.argument(type);
  }

  mapLength(): number {
    const type = this.uint8();
    return type >> 5 !== 5 ? this.other() : type === 0xbf ? INDEFINITE : this.argument(type);
  }

  stringLength(): number {
    const type = this.uint8();
    return type >> 5 !== 3 || type === 0x7f ? this.other() : this.argument(type);
  }

  private openArray(): unknown[] {
    this.enter(0);
    charge(COST.array);
    const items = [];
    while (!this.takeBreak()) {
      growArray<Decoder>(this, items.length, stepOverItem);
      items.push(this.value());
    }
    this.depth--;
    return items;
  }

  private chunks(opening: number): Uint8Array {
    const joined = new ByteWriter(new Uint8Array(32));
    while (!this.takeBreak()) {
      const type = this.uint8();
      if (type >> 5 !== opening >> 5 || type === opening) {
        throw this.fault("a chunk that is not a definite string of the same kind", this.at - 1);
      }
      const at = this.take(this.argument(type));
      joined.writeBytes(this.bytes.subarray(at, this.at));
    }
    return keepBytes(joined.bytes, 0, joined.length);
  }

  /** Joined before it is decoded, because ugorji/go cuts chunks inside characters. */
  private chunkedString(): unknown {
    const bytes = this.chunks(0x7f);
    return keepText(bytes, 0, bytes.length) ?? this.invalidString(0, bytes, bytes.length);
  }

  private tagged(head: number, tag: number | bigint): unknown {
    const extension = this.extensionWith(tag);
    if (extension !== undefined) return this.extended(extension, this.content());
    if (tag <= 3) return this.builtIn(tag as number);
    if (tag === SELF_DESCRIBED) return this.content();
    if (this.settings.exact) return this.exact(tag);
    charge(COST.instance);
    if (this.isInsideTag) return new CborTag(tag, this.content());
    this.isInsideTag = true;
    try {
      const tagged = new CborTag(tag, this.content());
      charge(COST.instance);
      return keepSpelling(tagged, this.syntax.name, keepBytes(this.bytes, head, this.at));
    } finally {
      this.isInsideTag = false;
    }
  }

  private exact(tag: number | bigint): unknown {
    const kind = kindOfTag(tag);
    this.enter(1);
    const content = kind === "Map" ? this.exactMap() : this.value();
    this.depth--;
    if (kind === "Map") return content;
    if (kind === "Instant") return instantOf(content);
    if (kind !== undefined) return rebuild(kind, content);
    if (tag === NAMED_OBJECT && Array.isArray(content) && KINDS.includes(content[0])) {
      return rebuild(content[0], content[1]);
    }
    charge(COST.instance);
    return new CborTag(tag, content);
  }

  private content(): unknown {
    this.enter(1);
    const content = this.value();
    this.depth--;
    return content;
  }

  /** Times and bignums. Their content is never a container or a tag, so they take no depth. */
  private builtIn(tag: number): unknown {
    const { at } = this;
    const content = at < this.end && this.bytes[at] >> 5 === 6 ? undefined : this.value();
    if (tag >= 2) {
      if (!(content instanceof Uint8Array)) throw this.fault(`tag ${tag} needs bytes`, at);
      // The digits take twice the bytes, and the number is made from them.
      charge(COST.bigint + 3 * content.length);
      const argument = BigInt(`0x0${toHex(content)}`);
      const integer = tag === 2 ? argument : -1n - argument;
      return this.settings.exact ? integer : narrowInteger(integer);
    }
    if (tag === 0) {
      const parts = typeof content === "string" ? parseTime(content) : undefined;
      if (parts === undefined) throw this.fault("tag 0 needs a time in RFC 3339", at);
      return this.time(parts.seconds, parts.nanoseconds);
    }
    if (typeof content !== "bigint" && !Number.isFinite(content)) {
      throw this.fault("tag 1 needs a finite number of seconds", at);
    }
    const { seconds, nanoseconds } = partsOfSeconds(Number(content));
    return this.time(seconds, nanoseconds);
  }
}
