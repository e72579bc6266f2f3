import { join, utf8 } from "./bytes.ts";
import type { Random } from "./random.ts";

const MAX_INPUT_BYTES = 64 * 1024;

/** Where lengths, tags and signs change their meaning. */
const EDGE_BYTES = Uint8Array.fromHex("00010217181b1f205f7e7f80819fbfc0c1dbdddfe0edf4f7f8fcfeff");
const EDGE_WORDS = [
  ...["0000", "ffff", "7fff", "8000", "00000000", "ffffffff", "7fffffff", "80000000", "ffffff7f"],
  ...["03ffffff", "ffffff03", "0000000000000000", "ffffffffffffffff", "7fffffffffffffff"],
  ...["8000000000000000", "0020000000000000", "7ff0000000000000", "7ff8000000000001"],
  ...["ffffffffffffffffff01", "eda080", "efbbbf", "c080", "f4908080", "e280a8"],
].map((hex) => Uint8Array.fromHex(hex));

/** Each stands in for a word, number or string of a text. */
const WORDS = [
  ...["null", "true", "false", "0", "-0", "-1", "1.5", "1e999", "1e-999", "4294967296", "1e21"],
  ...["9007199254740993", "18446744073709551616", "-9223372036854775809", "[]", "{}", "[[]]"],
  ...['""', '"\\ud800"', '"\\u0000"', '"__proto__"', "__proto__", "constructor", "toString"],
  ...['{"__proto__":{"polluted":1}}', '{"toString":1,"valueOf":1}', '{"toJSON":1}', '{"then":1}'],
].map(utf8);

type Mutation = (bytes: Uint8Array, at: number, random: Random, words: Uint8Array[]) => Uint8Array;

const splice = (bytes: Uint8Array, at: number, removed: number, ...added: Uint8Array[]) =>
  join([bytes.subarray(0, at), ...added, bytes.subarray(at + removed)]);

function overwrite(bytes: Uint8Array, at: number, part: ArrayLike<number>): Uint8Array {
  const copy = bytes.slice();
  for (let i = 0; i < part.length; i++) copy[at + i] = part[i];
  return copy;
}

function somePart(bytes: Uint8Array, random: Random): Uint8Array {
  const start = random.below(bytes.length);
  return bytes.subarray(start, start + 1 + random.below(random.pick([4, 16, 256])));
}

const replaceWord: Mutation = (bytes, at, random, words) => {
  const text = new TextDecoder("latin1").decode(bytes.subarray(0, 4096));
  const found = [...text.matchAll(random.oneIn(3) ? /[\w.+-]+/g : /"[^"]*"|[\w.+-]+/g)];
  const { index, 0: old } = found.length > 0 ? random.pick(found) : { index: at, 0: "" };
  return splice(bytes, index, old.length, random.pick(random.pick([WORDS, words])));
};

/** These leave the lengths in a frame's head true, and so reach what is inside the frame. */
const IN_PLACE: Mutation[] = [
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] ^ (1 << random.below(8))]),
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] + random.below(9) - 4]),
  (bytes, at, random) => overwrite(bytes, at, [random.below(256)]),
  (bytes, at, random) => overwrite(bytes, at, [EDGE_BYTES[random.below(EDGE_BYTES.length)]]),
  (bytes, at, random) => overwrite(bytes, at, random.pick(EDGE_WORDS)),
  (bytes, at, random) => overwrite(bytes, at, somePart(bytes, random)),
  (bytes, at, random, words) => overwrite(bytes, at, random.pick(words)),
];

const RESIZING: Mutation[] = [
  (bytes, at) => bytes.slice(0, at),
  (bytes, at, random) => splice(bytes, at, 1 + random.below(random.pick([1, 4, 32]))),
  (bytes, at, random) => splice(bytes, at, 0, random.bytes(4)),
  (bytes, at, random) => splice(bytes, at, 0, somePart(bytes, random)),
  (bytes, at, random) => splice(bytes, at, 1, random.bytes(1), random.pick(EDGE_WORDS)),
  (bytes, at, random, words) => splice(bytes, at, random.below(2), random.pick(words)),
  // Repetition makes deep nesting and long runs.
  (bytes, at, random) => {
    const times = random.oneIn(8) ? random.pick([130, 511, 513, 12_000]) : 1 + random.below(20);
    return splice(bytes, at, 0, ...Array(times).fill(bytes.subarray(at, at + 1 + random.below(6))));
  },
  replaceWord,
  replaceWord,
];

/** A changed copy of `valid`. `words` are pieces that mean something to its parser. */
export function mutate(valid: Uint8Array, random: Random, words = WORDS): Uint8Array {
  const mutations = random.oneIn(3) ? IN_PLACE : random.oneIn(4) ? [replaceWord] : RESIZING;
  let bytes = valid;
  for (let count = random.pick([1, 1, 1, 1, 2, 2, 3, 6]); count > 0; count--) {
    const mutation = random.pick(random.oneIn(4) ? IN_PLACE : mutations);
    // Half of the changes go near the end, past any handshake or table of types.
    const span = random.oneIn(2) ? bytes.length : Math.min(bytes.length, 96);
    const at = Math.max(0, bytes.length - 1 - random.below(span));
    bytes = mutation(bytes, at, random, words).subarray(0, MAX_INPUT_BYTES);
  }
  return bytes;
}
