import { meter } from "../../budget.ts";
import { overBudget, toCodecError } from "../../fault.ts";
import type { Metadata } from "../../message.ts";

/** A string's header, and half of a place in a hash table. */
const STRING_BYTES = 96;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;

/** Parses a call's metadata, once it is known to be flat and affordable. */
export function parseMetadata(text: string, maxDecodedBytes = Infinity): Metadata {
  const cost = 2 * text.length + countStrings(text) * STRING_BYTES;
  if (cost > maxDecodedBytes) throw toCodecError(overBudget(maxDecodedBytes), "decode", "metadata");
  meter.spent += cost;
  const metadata = JSON.parse(text);
  const isObject = typeof metadata === "object" && metadata !== null;
  if (isObject && Object.values(metadata).every((value) => typeof value === "string")) {
    return metadata;
  }
  throw notFlat();
}

function countStrings(text: string): number {
  let strings = 0;
  let objects = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === OPEN_ARRAY || (code === OPEN_OBJECT && objects++ > 0)) throw notFlat();
    if (code !== QUOTE) continue;
    strings++;
    while (++at < text.length && text.charCodeAt(at) !== QUOTE) {
      if (text.charCodeAt(at) === BACKSLASH) at++;
    }
  }
  return strings;
}

const notFlat = (): Error => new Error("its metadata is not an object of strings");
