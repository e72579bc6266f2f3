// ugorji's JSON handle writes the keys of a map[int]T or map[bool]T without quotes: {1:"a"}.
import { ByteWriter } from "../../bytes/byte_writer.ts";
import { COLON, QUOTE, skipSpace } from "../../formats/json/syntax.ts";
import { endOfString } from "../jsonrpc/spans.ts";

const WORD_BYTES = new Set(new TextEncoder().encode("0123456789+-.Etruefalsn"));
const SCALAR = /^(?:-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)$/;
const LONGEST_KEY = 64;

/** The value with such keys in quotes, or `undefined` if it has none. */
export function quoteBareKeys(
  bytes: Uint8Array,
  start: number,
  end: number,
): Uint8Array | undefined {
  let out: ByteWriter | undefined;
  let copied = start;
  for (let at = start; at >= 0 && at < end;) {
    const word = at;
    while (at < end && WORD_BYTES.has(bytes[at])) at++;
    if (at === word) {
      at = bytes[at] === QUOTE ? endOfString(bytes, at, end) : at + 1;
      continue;
    }
    const next = skipSpace(bytes, at, end);
    if (next === end || bytes[next] !== COLON || at - word > LONGEST_KEY) continue;
    const key = bytes.subarray(word, at);
    if (!SCALAR.test(String.fromCharCode(...key))) continue;
    (out ??= new ByteWriter()).writeBytes(bytes.subarray(copied, word));
    out.writeByte(QUOTE);
    out.writeBytes(key);
    out.writeByte(QUOTE);
    copied = at;
  }
  out?.writeBytes(bytes.subarray(copied, end));
  return out?.bytes.subarray(0, out.length);
}
