import type { Format } from "../format.ts";
import type { WireOptions } from "../protocol.ts";

const suitedFormats = new WeakMap<Format, Format>();

/** The format called `name`, under the connection's limits. */
export function requireFormat(options: WireOptions, name: string): Format {
  const format = options.formatNamed(name);
  if (format === undefined) throw new TypeError(`There is no format named ${name}`);
  return format;
}

/**
 * `format`, made to suit a Go peer. Go's strings need not be UTF-8, and ugorji's default
 * MessagePack sends all bytes as strings, so such a string is given as bytes. And -0 is sent as 0,
 * since a float would be refused for an integer field. A format that the user passed as an
 * object, and not by name, keeps its own settings.
 */
export function suitGo(options: WireOptions, format: Format): Format {
  if (format !== options.formatNamed(format.name)) return format;
  const suited = suitedFormats.get(format) ??
    format.with({ invalidText: "bytes", negativeZero: "integer" });
  suitedFormats.set(format, suited);
  return suited;
}

const exactFormats = new WeakMap<Format, Format>();

/** `format`, with values that keep their JavaScript types. */
export function exactly(format: Format): Format {
  if (!exactFormats.has(format)) exactFormats.set(format, format.with({ exact: true }));
  return exactFormats.get(format)!;
}
