import { borrowScratch, returnScratch } from "../bytes/scratch.ts";
import { Fault, showValue, toCodecError } from "../fault.ts";
import type { Format } from "../format.ts";
import type { Shape } from "../shape/shape.ts";
import type { MakeCore } from "./core.ts";
import { decodeItems, decodeValues } from "./decode_stream.ts";
import { encodeItems, encodeValues } from "./encode_stream.ts";
import { basicsOf, guardRead, guardWrite } from "./frame_format.ts";
import { pullThrough, streamOf } from "./pull_through.ts";
import { changeSettings, DEFAULT_SETTINGS, type Settings } from "./settings.ts";

/** Makes a whole format from its core. `makeCore` runs again for each `with`. */
export function buildFormat(
  name: string,
  makeCore: MakeCore,
  settings: Settings = DEFAULT_SETTINGS,
): Format {
  const core = makeCore(settings);
  const { pooled } = settings;
  const basics = basicsOf(name, core, settings);
  const { write, read } = basics;

  const format: Format = {
    ...basics,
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
    encoder: () => ({ write: core.encoder ? guardWrite(name, core.encoder(), Infinity) : write }),
    decoder() {
      const decoder = core.decoder();
      return {
        get keptBytes() {
          return decoder.keptBytes ?? 0;
        },
        read: guardRead(name, decoder, settings),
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
