import { meter } from "../budget.ts";
import { borrowScratch, returnScratch } from "../bytes/scratch.ts";
import { Fault, showValue, toCodecError, tooLarge } from "../fault.ts";
import type { Format, ValueDecoder, ValueEncoder } from "../format.ts";
import { pruneLayouts } from "../layout.ts";
import type { Shape } from "../shape/shape.ts";
import type { FormatCore } from "./core.ts";
import { decodeItems, decodeValues } from "./decode_stream.ts";
import { encodeItems, encodeValues } from "./encode_stream.ts";
import { pullThrough, streamOf } from "./pull_through.ts";
import { changeSettings, DEFAULT_SETTINGS, type Settings } from "./settings.ts";

/** Makes a whole format from its core. `makeCore` runs again for each `with`. */
export function buildFormat(
  name: string,
  makeCore: (settings: Settings) => FormatCore,
  settings: Settings = DEFAULT_SETTINGS,
): Format {
  const core = makeCore(settings);
  const { maxBytes, maxDecodedBytes, pooled } = settings;

  function guardWrite(encoder: ValueEncoder, limit: number): ValueEncoder["write"] {
    return (out, value, shape) => {
      const start = out.length;
      try {
        encoder.write(out, value, shape);
        if (out.length - start > limit) throw tooLarge(limit);
      } catch (thrown) {
        out.length = start;
        throw toCodecError(thrown, "encode", name);
      }
    };
  }

  function guardRead(decoder: Pick<ValueDecoder, "read">): ValueDecoder["read"] {
    return (bytes, start, end, shape) => {
      // An extension may decode in its turn, and then spends from the outer budget too.
      const { ceiling, budget } = meter;
      if (meter.spent + maxDecodedBytes < ceiling) {
        meter.ceiling = meter.spent + maxDecodedBytes;
        meter.budget = maxDecodedBytes;
      }
      try {
        if (end - start > maxBytes) throw tooLarge(maxBytes, 0);
        return decoder.read(bytes, start, end, shape);
      } catch (thrown) {
        throw toCodecError(thrown, "decode", name);
      } finally {
        meter.ceiling = ceiling;
        meter.budget = budget;
        if (ceiling === Infinity) pruneLayouts();
      }
    };
  }

  const write = guardWrite(core, maxBytes);
  const read = guardRead(core);

  const format: Format = {
    name,
    maxDecodedBytes,
    canBeExact: core.canBeExact ?? false,
    write,
    read,
    encode(value, shape) {
      const out = borrowScratch();
      try {
        write(out, value, shape);
        return out.take(pooled);
      } finally {
        returnScratch(out);
      }
    },
    decode<T>(bytes: Uint8Array, shape?: Shape<T>) {
      if (bytes instanceof Uint8Array) return read(bytes, 0, bytes.length, shape) as T;
      const fault = new Fault(`expected a Uint8Array, but found ${showValue(bytes)}`);
      throw toCodecError(fault, "decode", name);
    },
    with: (options) => buildFormat(name, makeCore, changeSettings(settings, options)),
    encoder: () => ({ write: core.encoder ? guardWrite(core.encoder(), Infinity) : write }),
    decoder() {
      const decoder = core.decoder();
      return {
        get keptBytes() {
          return decoder.keptBytes ?? 0;
        },
        read: guardRead(decoder),
        scan(bytes, start, end) {
          try {
            return decoder.scan(bytes, start, end);
          } catch (thrown) {
            throw toCodecError(thrown, "decode", name);
          }
        },
      };
    },
    encoderStream: (shape) => pullThrough((values) => encodeValues(format, core, values, shape)),
    decoderStream: (shape) => pullThrough((chunks) => decodeValues(format, core, chunks, shape)),
    encodeItems: (items, shape) => streamOf(encodeItems(format, core, items, shape)),
    itemDecoderStream: (shape) => pullThrough((chunks) => decodeItems(format, core, chunks, shape)),
  };
  return format;
}
