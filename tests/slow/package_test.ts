// Ferry as a newcomer gets it: from an empty folder outside the checkout.
import { cpSync } from "node:fs";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { tempFolder } from "../support/temp_folder.ts";

Deno.test("a project that links the checkout serves a pool, with types", async () => {
  using folder = tempFolder();
  cpSync(projectPath("tests/interop/package"), folder.path, { recursive: true });
  Deno.writeTextFileSync(folder.file("deno.json"), JSON.stringify({ links: [projectPath("")] }));
  const { code, stdout, stderr } = await runDeno(["run", "-A", "--check", "pool.ts"], {
    cwd: folder.path,
  });
  assert.deepEqual([code, stdout], [0, "Hello, Ada\n"], stderr);
});
