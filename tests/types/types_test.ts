import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";

Deno.test("right calls compile with exact types, and wrong ones do not compile", async () => {
  const { code, stderr } = await runDeno(["check", projectPath("tests/types/proxy_types.ts")]);
  assert.equal(code, 0, stderr);
});
