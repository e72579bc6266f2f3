import { mutate } from "./mutate.ts";
import { Random } from "./random.ts";

/** A valid input, and the way to try what is made of it. */
export interface Subject {
  /** The options, shape and so on that the parser runs with, for a report. */
  readonly setting: string;
  readonly valid: Uint8Array;
  /** Throws if the parser misbehaves, and otherwise says whether it accepted `input`. */
  check(input: Uint8Array, random: Random): boolean | Promise<boolean>;
}

/** One parser under test. */
export interface Target {
  /** Pieces of input that mean something to the parser. */
  readonly words?: Uint8Array[];
  prepare(random: Random): Subject;
  /** Makes a mutated input's checksums right again. */
  repair?(input: Uint8Array): void;
}

/** The first input of each subject is the valid one, and the rest are its mutations. */
const INPUTS_PER_SUBJECT = 24;

/** Gives the function from an index to its case, which depends on nothing but seed and index. */
export function casesOf(target: Target, seed: number) {
  let current: { group: number; subject: Subject } | undefined;
  return (index: number) => {
    const group = Math.floor(index / INPUTS_PER_SUBJECT);
    if (current?.group !== group) {
      current = { group, subject: target.prepare(new Random(seed, group, 1)) };
    }
    const { subject } = current;
    const random = new Random(seed, index, 2);
    const isValid = index % INPUTS_PER_SUBJECT === 0;
    const input = isValid ? subject.valid : mutate(subject.valid, random, target.words);
    if (!isValid && !random.oneIn(4)) target.repair?.(input);
    return {
      input,
      setting: subject.setting,
      check: (bytes: Uint8Array) => subject.check(bytes.slice(), new Random(seed, index, 3)),
    };
  };
}
