// A RegExp is only parsed here, never run. Even so, some patterns take far more time than their
// bytes: `\p{L}` takes 0.1 ms, `\p{RGI_Emoji}` 5 ms, and repeated group names quadratic time.
import { charge, COST } from "../../budget.ts";
import { SizeFault } from "../../fault.ts";

/** For all the patterns of one value, in units of about 0.1 ms. */
const ALLOWANCE = 256;
const CHARACTERS_OF_ONE_UNIT = 2048;

let spent = 0;

/** Before each value. */
export function renewRegExpAllowance(): void {
  spent = 0;
}

export function makeRegExp(source: string, flags: string): RegExp {
  const count = (pattern: RegExp) => source.match(pattern)?.length ?? 0;
  spent += (source.length / CHARACTERS_OF_ONE_UNIT) ** 2;
  if (spent <= ALLOWANCE) {
    if (flags.includes("u")) spent += count(/\\p/gi);
    if (flags.includes("v")) spent += 4 * count(/\\p/gi) + 60 * count(/\\p\{(RGI|Basic|Emoji_K)/gi);
  }
  if (spent > ALLOWANCE) {
    throw new SizeFault("regular expressions that are too long, or have too many \\p{…} classes");
  }
  charge(4 * COST.instance + 2 * source.length);
  return new RegExp(source, flags);
}
