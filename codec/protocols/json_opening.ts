// Four dialects open with JSON. These tell which, from as little of it as will do.
import { COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE, skipSpace } from "../formats/json/syntax.ts";
import { endOfString, endOfValue } from "./jsonrpc/spans.ts";

/** Which dialect a JSON value opens. */
type JsonOpening = "option-line" | "gorpc" | "jsonrpc1" | "jsonrpc2";

const OPENING_OF_KEY = new Map<string, JsonOpening>([
  ["magicnumber", "option-line"],
  ["codectype", "option-line"],
  ["servicemethod", "gorpc"],
  ["seq", "gorpc"],
  ["method", "jsonrpc1"],
  ["params", "jsonrpc1"],
  ["id", "jsonrpc1"],
  ["jsonrpc", "jsonrpc2"],
]);

/** A large first call is not waited for: past this it goes to `jsonrpc1`, which answers both. */
const VERSION_SEARCH_BYTES = 1024;

const decoder = new TextDecoder();

/** The dialect that `bytes` open, `false` for none of these, `undefined` if it takes more. */
function jsonOpening(bytes: Uint8Array): JsonOpening | false | undefined {
  const first = skipSpace(bytes, 0, bytes.length);
  if (first === bytes.length) return undefined;
  if (bytes[first] !== OPEN_OBJECT && bytes[first] !== OPEN_ARRAY) return false;
  const second = skipSpace(bytes, first + 1, bytes.length);
  if (second === bytes.length) return undefined;
  // No JSON goes on like this, but gob does when its first length happens to be a bracket.
  if (bytes[second] >= 0x7f || bytes[second] < 0x20) return false;
  if (bytes[first] === OPEN_ARRAY) return bytes[second] === QUOTE ? "gorpc" : "jsonrpc2";
  return openingOfObject(bytes, second);
}

/** The first key that belongs to a dialect decides; only JSON-RPC's version takes more looking. */
function openingOfObject(bytes: Uint8Array, at: number): JsonOpening | false | undefined {
  let end = bytes.length;
  let isJsonRpc = false;
  while (at < end) {
    if (bytes[at] !== QUOTE) return isJsonRpc && "jsonrpc1";
    const keyEnd = endOfString(bytes, at, end);
    if (keyEnd < 0) break;
    const key = decoder.decode(bytes.subarray(at + 1, keyEnd - 1)).toLowerCase();
    const opening = OPENING_OF_KEY.get(key);
    if (opening === "jsonrpc1" || opening === "jsonrpc2") {
      isJsonRpc = true;
      end = Math.min(end, VERSION_SEARCH_BYTES);
    } else if (opening !== undefined && !isJsonRpc) {
      return opening;
    }
    const valueStart = skipSpace(bytes, skipSpace(bytes, keyEnd, end) + 1, end);
    const valueEnd = endOfValue(bytes, valueStart, end);
    if (valueEnd < 0) break;
    if (opening === "jsonrpc2") {
      const version = decoder.decode(bytes.subarray(valueStart, valueEnd));
      return version.startsWith('"1') ? "jsonrpc1" : "jsonrpc2";
    }
    at = skipSpace(bytes, valueEnd, end);
    if (at < end && bytes[at] !== COMMA) return isJsonRpc && "jsonrpc1";
    at = skipSpace(bytes, at + 1, end);
  }
  return isJsonRpc && bytes.length >= VERSION_SEARCH_BYTES ? "jsonrpc1" : undefined;
}

/** A `Protocol.detect` for the dialect that opens as `expected`. */
export function opensAs(expected: JsonOpening, bytes: Uint8Array): boolean | undefined {
  const opening = jsonOpening(bytes);
  return opening === undefined ? undefined : opening === expected;
}
