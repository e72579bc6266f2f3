// Most clients send the same head again and again, but for the length of the body. Comparing bytes
// costs a tenth of parsing them, so a connection remembers what the parser made of its last heads.
import type { Http1Input } from "./http1_input.ts";
import type { Http1Head } from "./request_head.ts";
import { textOf } from "./slab.ts";

const MAX_HEADS = 4;
const MAX_HEAD_BYTES = 1024;
const MAX_DIGITS = 9;
/** Where heads keep differing, only one in so many is remembered. */
const RETRY_EVERY = 32;
const LENGTH_LINE = /(\r\ncontent-length: )(\d{1,9})\r\n/i;
const ZERO = 0x30;

interface KnownHead {
  readonly bytes: DataView;
  readonly size: number;
  /** Where the digits of the length start and end. Both are at the end if there are none. */
  readonly start: number;
  readonly end: number;
  readonly head: Http1Head;
}

export class KnownHeads {
  readonly #heads: KnownHead[] = [];
  #misses = 0;

  /** Takes a head from the input, if it starts with one that is known. */
  take(input: Http1Input): Http1Head | undefined {
    for (let i = 0; i < this.#heads.length; i++) {
      const head = match(this.#heads[i], input);
      if (head === undefined) continue;
      this.#misses = 0;
      return head;
    }
    return undefined;
  }

  /** Notes that the parser made `head` of exactly the first `size` of `bytes`. */
  learn(bytes: Uint8Array, size: number, head: Http1Head): void {
    // A connection that makes one request does not pay for this.
    const misses = this.#misses++;
    if (misses === 0 && this.#heads.length === 0) return;
    if (size > MAX_HEAD_BYTES || (misses > MAX_HEADS && misses % RETRY_EVERY !== 0)) return;
    // What these mean depends on the length.
    if (head.fields.includes("expect") || head.fields.includes("upgrade")) return;
    const copy = bytes.slice(0, size);
    const line = LENGTH_LINE.exec(textOf(copy));
    const start = line === null ? size : line.index + line[1].length;
    const kept = { ...head, fields: head.fields.map(interned) };
    const end = start + (line?.[2].length ?? 0);
    this.#heads.unshift({ bytes: new DataView(copy.buffer), size, start, end, head: kept });
    if (this.#heads.length > MAX_HEADS) this.#heads.pop();
  }
}

/** The engine's one copy of a text, as keys and literals are, which compares by address. */
const interned = (text: string): string => Object.keys({ [text]: true })[0];

function match(known: KnownHead, input: Http1Input): Http1Head | undefined {
  const { bytes, size, start, end, head } = known;
  if (!input.holds(0, bytes, 0, start)) return undefined;
  if (start === end) {
    input.skip(start);
    return head;
  }
  let at = start;
  let length = 0;
  for (
    let digit;
    at < start + MAX_DIGITS && (digit = input.at(at) - ZERO) >= 0 && digit <= 9;
    at++
  ) {
    length = length * 10 + digit;
  }
  if (at === start || !input.holds(at, bytes, end, size)) return undefined;
  if (length === head.length && at === end) {
    input.skip(size);
    return head;
  }
  const fields = head.fields.slice();
  for (let i = 0; i < fields.length; i += 2) {
    if (fields[i] === "content-length") fields[i + 1] = String(length).padStart(at - start, "0");
  }
  input.skip(at + size - end);
  return { ...head, fields, length };
}
