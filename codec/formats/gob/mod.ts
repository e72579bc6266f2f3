// Go's gob. read/ and write/ are its two halves, and the loose files serve both.
import type { Format } from "../../format.ts";
import { Raw } from "../../values.ts";
import { buildFormat } from "../build_format.ts";
import type { FormatCore } from "../core.ts";
import { checkRawFormat } from "../objects.ts";
import type { Settings } from "../settings.ts";
import { GobDecoder, readAlone } from "./read/decoder.ts";
import { GobReader } from "./read/reader.ts";
import { GobEncoder } from "./write/encoder.ts";

function gobCore(settings: Settings): FormatCore {
  // Reading runs no code of the user's, so one reader serves every call and every stream.
  const reader = new GobReader(settings);
  const encoder = new GobEncoder(settings);
  return {
    write(out, value, shape) {
      const mayBeRaw = shape === undefined || shape.kind === "raw";
      const isPlain = (value as object | undefined)?.constructor === Object;
      if (!mayBeRaw || isPlain || !(value instanceof Raw)) return encoder.write(out, value, shape);
      checkRawFormat(value, "gob");
      readAlone(reader, value.bytes, 0, value.bytes.length);
      out.writeBytes(value.bytes);
    },
    read: (bytes, start, end, shape) => readAlone(reader, bytes, start, end, shape),
    encoder: () => encoder.stream(),
    decoder: () => new GobDecoder(reader),
  };
}

/**
 * Go's gob. It reads any value without a shape. Without one it infers types to write: an object
 * whose keys are all capitalised is a struct, any other is a map, and a whole number is an int.
 */
export const gob: Format = /* @__PURE__ */ buildFormat("gob", gobCore);
