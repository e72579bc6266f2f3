// Parsers with one fault each, which show that the fuzzer can fail.
import { CodecError } from "../../codec/mod.ts";
import { cut, utf8 } from "./bytes.ts";
import { expectError, expectSame } from "./oracles.ts";
import type { Subject, Target } from "./target.ts";

export const FAULTY_MODULE = import.meta.url;

const VALID = utf8("ahoy there");

/** The fault shows only when a mutation has brought in a byte that is not ASCII. */
function faulty(fault: (...given: Parameters<Subject["check"]>) => unknown) {
  const check: Subject["check"] = (input, random) => {
    if (input.some((byte) => byte > 127)) fault(input, random);
    return Promise.resolve(true);
  };
  return () => Promise.resolve<Target>({ prepare: () => ({ setting: "", valid: VALID, check }) });
}

const kept: unknown[] = [];

function forever(step: () => unknown): never {
  while (true) step();
}

export const targets = new Map(Object.entries({
  sound: faulty(() => {}),
  wrongClass: faulty(() => expectError(new SyntaxError("not ours"), CodecError)),
  disguised: faulty(() => {
    try {
      new DataView(new ArrayBuffer(1)).getUint32(0);
    } catch (cause) {
      expectError(new CodecError("Cannot decode", 0, { cause }), CodecError);
    }
  }),
  chunks: faulty((input, random) => expectSame("Chunks differ", input, cut(input, random)[0])),
  pollutes: faulty(() => Object.defineProperty(Object.prototype, "polluted", { value: 1 })),
  rejects: faulty(() => void Promise.reject(new Error("nobody listens"))),
  slow: faulty(() => kept.length === 0 && kept.push(Array.from({ length: 5e6 }, String).length)),
  spins: faulty(() => forever(() => {})),
  fillsHeap: faulty(() => forever(() => kept.push(new Array(100_000).fill(0.5)))),
  fillsMemory: faulty(() => {
    for (let i = 0; i < 400; i++) kept.push(new Uint8Array(1 << 20).fill(1));
    forever(() => {});
  }),
  reserves: faulty(() => kept.push(new ArrayBuffer(1 << 30))),
}));
