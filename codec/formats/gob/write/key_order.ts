import { compareBytes } from "../../../bytes/byte_reader.ts";
import { compareUtf8 } from "../../../bytes/utf8.ts";
import type { GobWriter } from "./writer.ts";

type Pair = [key: unknown, value: unknown];

/** Sorts pairs if output is canonical: strings by their text, and other keys by their encoding. */
export function inKeyOrder(
  writer: GobWriter,
  pairs: Pair[],
  writeKey: (writer: GobWriter, key: unknown) => void,
): Pair[] {
  if (!writer.settings.canonical || pairs.length < 2) return pairs;
  if (pairs.every(([key]) => typeof key === "string")) {
    return pairs.sort(([a], [b]) => compareUtf8(a as string, b as string));
  }
  const { at } = writer;
  const encoded = pairs.map((pair) => {
    writeKey(writer, pair[0]);
    const key = writer.bytes.slice(at, writer.at);
    writer.at = at;
    return { pair, key };
  });
  return encoded.sort((a, b) => compareBytes(a.key, b.key)).map(({ pair }) => pair);
}
