// The decoding budget: whatever the bytes, a value takes memory in proportion to it.
import {
  CodecError,
  type Format,
  formatNamed,
  formatNames,
  type Shape,
} from "../../../codec/mod.ts";
import { join, utf8 } from "../bytes.ts";
import { costlyInputsFor, costlyMessage, countFor } from "../costly_inputs.ts";
import { expectError, Finding } from "../oracles.ts";
import { costsOf } from "../real_cost.ts";
import type { Target } from "../target.ts";
import { someValue } from "../values.ts";

const BUDGET = 8 * 1024 * 1024;
const MESSAGE_BYTES = 64 * 1024;
/** V8 may box a field or stop sharing a class, for reasons that no one message shows. */
const TOLERANCE = 2.5;
/** For the code that V8 compiles meanwhile. */
const SLACK = 512 * 1024;

/** Decodes within `format`'s budget, and says whether the value was accepted. */
export function checkMemory(format: Format, bytes: Uint8Array, shape?: Shape): boolean {
  let isAccepted = true;
  const { real, charged } = costsOf(() => {
    try {
      return format.decode(bytes, shape);
    } catch (thrown) {
      expectError(thrown, CodecError);
      isAccepted = false;
    }
  });
  const detail = `${real} bytes taken, ${charged} charged`;
  if (charged > format.maxDecodedBytes!) throw new Finding("A value overran its budget", detail);
  if (real > TOLERANCE * charged + SLACK) throw new Finding("A value was undercharged", detail);
  return isAccepted;
}

/** An array of many copies of `item`, so that a mutation of it counts thousands of times. */
export function repeated(format: Format, item: Uint8Array): Uint8Array {
  const count = Math.ceil(MESSAGE_BYTES / Math.max(item.length, 4));
  const items = Array<Uint8Array>(count).fill(item);
  if (format.name === "json") {
    return join([utf8("["), ...items.flatMap((each) => [utf8(","), each]).slice(1), utf8("]")]);
  }
  // Nil takes one byte in each binary format, so this leaves the array's head.
  return join([format.encode(Array(count).fill(null)).subarray(0, -count), ...items]);
}

export const memory: Target = {
  prepare(random) {
    const limited = formatNamed(random.pick(formatNames()))!.with({ maxDecodedBytes: BUDGET });
    const [kind, input] = random.pick(costlyInputsFor(limited));
    // Gob's items mean nothing apart from their message.
    const isWhole = limited.name === "gob" || random.oneIn(3);
    const count = isWhole ? countFor(limited, input, MESSAGE_BYTES) : 0;
    const { format, bytes, shape } = costlyMessage(limited, input, count);
    const isAny = !isWhole && random.oneIn(2);
    return {
      setting: `${format.name}, ${isAny ? "any value" : kind}${isWhole ? "" : ", repeated"}`,
      valid: isWhole ? bytes : format.encode(isAny ? someValue(random) : input.item(1)),
      check: (mutated) =>
        checkMemory(
          format,
          isWhole ? mutated : repeated(format, mutated),
          isAny ? undefined : shape,
        ),
    };
  },
};
