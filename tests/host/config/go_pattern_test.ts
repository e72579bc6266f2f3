import { compilePattern, isPattern } from "../../../host/config/go_pattern.ts";
import { assert } from "../../support/assert.ts";

Deno.test("a pattern means what it does in Go, or else what it does in JavaScript", async () => {
  const cases = [
    ["^[[:alnum:]-]+\\.io$", "a-1.io", "a_1.io"],
    ["(?i)^A|B$", "xb", "xa"],
    ["\\Aa\\z", "a", "Aaz"],
    ["^\\Qa.(\\E$", "a.(", "ab("],
    ["^(?P<host>\\pL+)\\x{2e}$", "ab.", "a1."],
    ["^\\p{Greek}\\p{^Lu}\\p{Any}$", "αb.", "αB."],
    ["^[]a]$", "]", "b"],
    ["^([a-z]+\\.?)*io$", "a.io", `${"a".repeat(200)}!`],
    ["^(?!bad)\\w+$", "good", "bad"],
  ];
  for (const [source, good, bad] of cases) {
    assert.ok(isPattern(source), source);
    const matches = await compilePattern(source);
    assert.deepEqual([matches(good), matches(bad)], [true, false], source);
  }
});

Deno.test("a pattern that is broken, or mixes the two syntaxes, is refused", () => {
  for (
    const source of [
      "(",
      "[a",
      "(?x)a",
      "[[:letter:]]",
      "(?!a)[[:alpha:]]",
      "\\A(a)\\1",
      "\\p{Nope}",
      "\\pX",
      "\\p{Script=Greek}",
      "a\\p",
    ]
  ) {
    assert.equal(isPattern(source), false, source);
  }
});
