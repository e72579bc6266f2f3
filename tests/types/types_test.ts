import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";

Deno.test("right calls compile with exact types, and wrong ones do not compile", async () => {
  const files = ["proxy", "travel", "structure"].map((name) => `tests/types/${name}_types.ts`);
  const { code, stderr } = await runDeno(["check", ...files.map(projectPath)]);
  assert.equal(code, 0, stderr);
});
