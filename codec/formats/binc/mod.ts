// Binc, a binary format of ugorji's Go codec.
import { keptLimit } from "../../budget.ts";
import type { ByteWriter } from "../../bytes/byte_writer.ts";
import type { Format, ValueDecoder, ValueEncoder } from "../../format.ts";
import type { Shape } from "../../shape/shape.ts";
import { BinaryCore } from "../binary/core.ts";
import type { Syntax } from "../binary/syntax.ts";
import { buildFormat } from "../build_format.ts";
import { BincDecoder } from "./decoder.ts";
import { BincEncoder } from "./encoder.ts";
import { BincScanner } from "./scanner.ts";
import { SymbolTable } from "./symbols.ts";

const syntax: Syntax = {
  name: "binc",
  tags: [0, 255],
  encoder: (settings) => new BincEncoder(syntax, settings),
  decoder: (settings) => new BincDecoder(syntax, settings),
  scanner: (settings) => new BincScanner(settings),
};

/** Symbols last for one value in `write` and `read`, and for the whole of a stream. */
class BincCore extends BinaryCore {
  override write(out: ByteWriter, value: unknown, shape?: Shape): void {
    if (this.settings.symbols) this.encoder().write(out, value, shape);
    else super.write(out, value, shape);
  }

  encoder(): ValueEncoder {
    const encoder = new BincEncoder(syntax, this.settings);
    return {
      write: (out, value, shape) => {
        const sent = encoder.symbols.size;
        try {
          this.writeWith(encoder, out, value, shape);
        } catch (thrown) {
          encoder.keepSymbols(sent);
          throw thrown;
        }
      },
    };
  }

  override decoder(): ValueDecoder {
    const { maxBytes, maxDecodedBytes } = this.settings;
    // A value may redefine a symbol that it first uses, so its own join the rest only after it.
    const earlier = new SymbolTable(maxBytes, keptLimit(maxDecodedBytes));
    const latest = new SymbolTable(maxBytes, keptLimit(maxDecodedBytes));
    const decoder = new BincDecoder(syntax, this.settings, earlier);
    const scanner = new BincScanner(this.settings);
    scanner.symbols = latest;
    let isBetweenValues = true;
    return {
      get keptBytes() {
        return earlier.cost + latest.cost;
      },
      scan(bytes, start, end) {
        if (isBetweenValues) latest.moveTo(earlier);
        const valueEnd = scanner.scan(bytes, start, end);
        isBetweenValues = valueEnd >= 0;
        return valueEnd;
      },
      read: (bytes, start, end, shape) => this.readWith(decoder, bytes, start, end, shape),
    };
  }
}

/** Binc, the compact format of ugorji/go, with its symbols. */
export const binc: Format = /* @__PURE__ */ buildFormat(
  "binc",
  (settings) => new BincCore(syntax, settings),
);
