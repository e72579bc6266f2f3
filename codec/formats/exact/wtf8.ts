// WTF-8 is UTF-8 in which a lone surrogate has the three bytes that its number would give it.
import { charge } from "../../budget.ts";
import { readUtf8 } from "../../bytes/utf8.ts";

export function toWtf8(text: string): Uint8Array {
  // U+FFFD stands for each lone surrogate, and has three bytes too.
  const bytes = new TextEncoder().encode(text);
  let at = 0;
  for (const character of text) {
    const point = character.codePointAt(0)!;
    if (point >> 11 === 0x1b) bytes.set([0xed, 0x80 | point >> 6 & 0x3f, 0x80 | point & 0x3f], at);
    at += point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
  }
  return bytes;
}

/** `undefined` if the bytes are not WTF-8. */
export function fromWtf8(bytes: Uint8Array): string | undefined {
  const pieces: (string | undefined)[] = [];
  let from = 0;
  charge(2 * bytes.length);
  for (let at = 0; (at = bytes.indexOf(0xed, at) + 1) > 0;) {
    if (bytes[at] >> 5 !== 0b101 || bytes[at + 1] >> 6 !== 0b10) continue;
    charge(64);
    const unit = 0xd000 | (bytes[at] & 0x3f) << 6 | bytes[at + 1] & 0x3f;
    pieces.push(readUtf8(bytes, from, at - 1), String.fromCharCode(unit));
    from = at + 2;
  }
  pieces.push(readUtf8(bytes, from, bytes.length));
  return pieces.includes(undefined) ? undefined : pieces.join("");
}
