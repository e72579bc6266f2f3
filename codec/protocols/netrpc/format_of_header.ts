import { opensAs } from "../json_opening.ts";

type ByteRange = readonly [low: number, high: number];

/* @__NO_SIDE_EFFECTS__ */
function only(byte: number): ByteRange {
  return [byte, byte];
}

/**
 * How a request header starts: a container of two entries, then a string. That string is a key,
 * or with `StructToArray` the method's name. In gob, it is a length and the definition of a struct.
 */
const STARTS: readonly (readonly [format: string, ...ByteRange[]])[] = [
  ["gob", [0x01, 0x7f], only(0x7f), only(0x03)],
  ["gob", [0x01, 0x7f], only(0xff), [0x81, 0xff], only(0x03)],
  ["gob", [0x01, 0x7f], only(0xfe), [0x01, 0xff], [0x01, 0xff], only(0x03)],
  ["msgpack", only(0x82), [0xa0, 0xbf]],
  ["msgpack", only(0x92), [0xa0, 0xbf]],
  ["msgpack", only(0x92), [0xd9, 0xda]],
  ["cbor", only(0xa2), [0x60, 0x7f]],
  ["cbor", only(0xbf), [0x60, 0x7f]],
  ["cbor", only(0x82), [0x60, 0x7f]],
  ["cbor", only(0x9f), [0x60, 0x7f]],
  ["binc", only(0x76), [0x40, 0x4f]],
  ["binc", only(0x76), only(0xb4)],
  ["binc", only(0x66), [0x40, 0x4f]],
  ["simple", only(0xf1), only(0x02)],
  ["simple", only(0xe9), only(0x02)],
];

/** Whether `formatOfHeader` knows the format called `name`. */
export function isDetectable(name: string): boolean {
  return name === "json" || STARTS.some(([format]) => format === name);
}

/** The format of the header that opens `bytes`, `false` for none, `undefined` if it takes more. */
export function formatOfHeader(bytes: Uint8Array): string | false | undefined {
  const isJson = opensAs("gorpc", bytes);
  if (isJson) return "json";
  let undecided = isJson === undefined;
  for (const [format, ...ranges] of STARTS) {
    const fits = ranges.every(([low, high], i) =>
      i >= bytes.length || (bytes[i] >= low && bytes[i] <= high)
    );
    if (fits && bytes.length >= ranges.length) return format;
    undecided ||= fits;
  }
  return undecided ? undefined : false;
}
