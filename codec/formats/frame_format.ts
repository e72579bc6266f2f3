import { meter as sharedMeter } from "../budget.ts";
import { toCodecError, tooLarge } from "../fault.ts";
import type { Format, FormatOptions, ValueDecoder, ValueEncoder } from "../format.ts";
import { pruneLayouts } from "../layout.ts";
import type { FormatCore, MakeCore } from "./core.ts";
import { changeSettings, DEFAULT_SETTINGS, type Settings } from "./settings.ts";

// Unlike an import, a constant to V8.
const meter = sharedMeter;

type Basics = Pick<Format, "name" | "maxDecodedBytes" | "canBeExact" | "write" | "read">;

/** As much of a format as a protocol needs whose frames have lengths: none of its streams. */
interface FrameFormat extends Basics {
  with(options: FormatOptions): FrameFormat;
}

export function frameFormat(
  name: string,
  makeCore: MakeCore,
  settings = DEFAULT_SETTINGS,
): FrameFormat {
  return {
    ...basicsOf(name, makeCore(settings), settings),
    with: (options) => frameFormat(name, makeCore, changeSettings(settings, options)),
  };
}

export function basicsOf(name: string, core: FormatCore, settings: Settings): Basics {
  return {
    name,
    maxDecodedBytes: settings.maxDecodedBytes,
    canBeExact: core.canBeExact ?? false,
    write: guardWrite(name, core, settings.maxBytes),
    read: guardRead(name, core, settings),
  };
}

export function guardWrite(
  name: string,
  encoder: ValueEncoder,
  limit: number,
): ValueEncoder["write"] {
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

export function guardRead(
  name: string,
  decoder: Pick<ValueDecoder, "read">,
  { maxBytes, maxDecodedBytes }: Settings,
): ValueDecoder["read"] {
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
