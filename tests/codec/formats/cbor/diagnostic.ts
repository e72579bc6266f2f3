import { CborSimple, CborTag } from "../../../../codec/mod.ts";
import { concat, fromHex } from "../helpers.ts";

const WORDS = { true: true, false: false, null: null, undefined, NaN, Infinity };

/** Reads as much of CBOR's diagnostic notation as the public suites use. */
export function parseDiagnostic(source: string): unknown {
  let at = 0;

  function match(pattern: RegExp) {
    const sticky = new RegExp(`\\s*(?:${pattern.source})`, "y");
    sticky.lastIndex = at;
    const found = sticky.exec(source);
    if (found) at = sticky.lastIndex;
    return found;
  }

  function list<T>(close: RegExp, item: () => T) {
    const items = [];
    while (!match(close)) {
      items.push(item());
      match(/,/);
    }
    return items;
  }

  function tagged(tag: number, [content]: unknown[]) {
    if (tag > 1) return new CborTag(tag, content);
    return new Date(tag === 0 ? content as string : content as number * 1000);
  }

  function value(): unknown {
    let found;
    if (match(/\[_?/)) return list(/\]/, value);
    if (match(/\{_?/)) {
      const pairs = list(/\}/, (): [unknown, unknown] => [value(), match(/:/) && value()]);
      return pairs.every(([key]) => typeof key === "string")
        ? Object.fromEntries(pairs)
        : new Map(pairs);
    }
    if (match(/\(_/)) {
      const chunks = list(/\)/, value);
      return typeof chunks[0] === "string" ? chunks.join("") : concat(chunks as Uint8Array[]);
    }
    if ((found = match(/("(?:[^"\\]|\\.)*")/))) return JSON.parse(found[1]);
    if ((found = match(/h'(\w*)'/))) return fromHex(found[1]);
    if (match(/float'\w+'/)) return NaN;
    if ((found = match(/simple\((\d+)\)/))) return new CborSimple(Number(found[1]));
    if ((found = match(/(\d+)\(/))) return tagged(Number(found[1]), list(/\)/, value));
    if ((found = match(/(-?\d+(?:\.\d+(?:e[+-]?\d+)?|e[+-]?\d+)|-Infinity)/))) return +found[1];
    if ((found = match(/(-?)(0x[\da-f]+|\d+)/))) {
      const integer = BigInt(found[2]) * (found[1] ? -1n : 1n);
      return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
    }
    if ((found = match(/(\w+)/)) && found[1] in WORDS) return WORDS[found[1] as keyof typeof WORDS];
    throw new Error(`Cannot read ${source} at ${at}`);
  }

  return value();
}
