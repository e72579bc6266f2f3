import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { Fault } from "../../fault.ts";
import type { Shape } from "../../shape/shape.ts";
import type { ArrayWalker, FormatCore, MakeCore } from "../core.ts";
import { withExact } from "../exact/core.ts";
import type { Settings } from "../settings.ts";
import { shapeTools } from "../shape_tools.ts";
import { type Decoder, OTHER } from "./decoder.ts";
import type { Encoder } from "./encoder.ts";
import type { ShapeCoders } from "./shape_coders.ts";
import type { Syntax } from "./syntax.ts";

export function binaryCore(syntax: Syntax): MakeCore {
  const makeCore = (settings: Settings) => new BinaryCore(syntax, settings);
  return syntax.canBeExact ? withExact(makeCore) : makeCore;
}

export class BinaryCore implements FormatCore {
  readonly openArray: FormatCore["openArray"];
  private madeCoders: ShapeCoders | undefined = undefined;
  // One of each serves every call. A hook that re-enters finds it taken, and makes another.
  #ownEncoder: Encoder | undefined;
  #ownDecoder: Decoder | undefined;

  constructor(protected readonly syntax: Syntax, protected readonly settings: Settings) {
    this.openArray = syntax.openArray;
    const [min, max] = syntax.tags;
    for (const { tag } of settings.extensions) {
      if (tag < min || tag > max) {
        throw new TypeError(`An extension's tag in ${syntax.name} is ${min} to ${max}, not ${tag}`);
      }
    }
  }

  private get coders(): ShapeCoders {
    return this.madeCoders ??= shapeTools().shapeCoders(this.syntax, this.settings);
  }

  write(out: ByteWriter, value: unknown, shape?: Shape): void {
    const own = this.#ownEncoder;
    this.writeWith(own === undefined || own.isOpen ? this.#newEncoder() : own, out, value, shape);
  }

  #newEncoder(): Encoder {
    return this.#ownEncoder = this.syntax.encoder(this.settings);
  }

  protected writeWith(encoder: Encoder, out: ByteWriter, value: unknown, shape?: Shape): void {
    encoder.open(out);
    try {
      if (shape === undefined) encoder.value(value);
      else this.coders.writers.get(shape)(encoder, value);
      encoder.commit();
    } finally {
      encoder.close();
    }
  }

  read(bytes: Uint8Array, start: number, end: number, shape?: Shape): unknown {
    const own = this.#ownDecoder;
    const decoder = own === undefined || own.isOpen ? this.#newDecoder() : own;
    return this.readWith(decoder, bytes, start, end, shape);
  }

  #newDecoder(): Decoder {
    return this.#ownDecoder = this.syntax.decoder(this.settings);
  }

  protected readWith(
    decoder: Decoder,
    bytes: Uint8Array,
    start: number,
    end: number,
    shape?: Shape,
  ): unknown {
    decoder.open(bytes, start, end);
    try {
      const value = shape === undefined ? decoder.value() : this.coders.readers.get(shape)(decoder);
      if (decoder.at !== end) throw decoder.leftOver();
      decoder.close();
      return value;
    } catch (thrown) {
      decoder.close();
      throw decoder.locate(thrown);
    }
  }

  decoder(): ReturnType<FormatCore["decoder"]> {
    const scanner = this.syntax.scanner(this.settings);
    return {
      scan: (bytes, start, end) => scanner.scan(bytes, start, end),
      read: (bytes, start, end, shape) => this.read(bytes, start, end, shape),
    };
  }

  arrayWalker(): ArrayWalker {
    const decoder = this.syntax.decoder(this.settings);
    let length: number | undefined;
    let read = 0;
    const walker = {
      done: false,
      advance(bytes: Uint8Array, start: number, end: number): number {
        decoder.open(bytes, start, end);
        let declared: number;
        try {
          declared = length ?? (decoder.takeNil() ? 0 : decoder.arrayLength());
          walker.done = declared !== OTHER && !decoder.hasMore(declared, read);
        } catch (thrown) {
          // Reading a head can only fail for want of bytes, of which it has nine at most.
          if (end - start > 9) throw thrown;
          return -1;
        }
        if (declared === OTHER) throw new Fault("expected an array", 0);
        length = declared;
        read++;
        return decoder.at;
      },
    };
    return walker;
  }
}
