// The dialects' two small readers of JSON, against JSON.parse.
import { isJson } from "../../../codec/protocols/jsonrpc/syntax_check.ts";
import { quoteBareKeys } from "../../../codec/protocols/netrpc/bare_keys.ts";
import { utf8 } from "../bytes.ts";
import { expectSame } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";

const SCALARS = ["0", "-12.5e+3", "1E2", "true", "false", "null", '""', '"1:\\"\\u00e9\\n é"'];

function someJson(random: Random, depth: number): string {
  if (depth === 0 || random.oneIn(3)) return random.pick(SCALARS);
  const items = random.list(0, 3, () => someJson(random, depth - 1));
  return random.oneIn(2) ? `[${items} ]` : `{ ${items.map((item, i) => `"${i}" : ${item}`)}}`;
}

function parses(bytes: Uint8Array): boolean {
  try {
    JSON.parse(new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes));
    return true;
  } catch {
    return false;
  }
}

export const jsonSyntax: Target = {
  words: [...SCALARS, ...'[]{}:,"\\.-e', "1:", "\\u12"].map(utf8),
  prepare: (random) => ({
    setting: "",
    valid: utf8(someJson(random, 4)),
    check(input) {
      const isValid = parses(input);
      expectSame("isJson differs from JSON.parse", isValid, isJson(input));
      const quoted = quoteBareKeys(input, 0, input.length);
      if (isValid) expectSame("Valid JSON has no bare key", undefined, quoted);
      const unquoted = (bytes: Uint8Array) => bytes.filter((byte) => byte !== 0x22);
      if (quoted) expectSame("Only quotes may be added", unquoted(input), unquoted(quoted));
      return isValid;
    },
  }),
};
