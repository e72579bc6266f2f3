import type { Format } from "../format.ts";
import type { WireOptions } from "../protocol.ts";

const tolerantFormats = new WeakMap<Format, Format>();

/** The format called `name`, under the connection's limits. */
export function requireFormat(options: WireOptions, name: string): Format {
  const format = options.formatNamed(name);
  if (format === undefined) throw new TypeError(`There is no format named ${name}`);
  return format;
}

/**
 * `format`, made to give a string that is not UTF-8 as bytes. Go's strings need not be UTF-8, and
 * ugorji's default MessagePack sends all bytes as strings. A format that the user passed as an
 * object, and not by name, keeps its own setting.
 */
export function tolerateBytesInText(options: WireOptions, format: Format): Format {
  if (format !== options.formatNamed(format.name)) return format;
  const tolerant = tolerantFormats.get(format) ?? format.with({ invalidText: "bytes" });
  tolerantFormats.set(format, tolerant);
  return tolerant;
}
