import { assert } from "./assert.ts";
import { projectPath, runDeno } from "./cli.ts";
import { tempFolder } from "./temp_folder.ts";

/** Bundles a file of the project, and what it imports, into one JavaScript module. */
export async function bundle(entry, flags = ["--platform", "browser"]) {
  using folder = tempFolder();
  const args = ["bundle", ...flags, "--output", folder.file("bundle.js"), projectPath(entry)];
  const { code, stderr } = await runDeno(args, { cwd: projectPath("") });
  assert.equal(code, 0, stderr);
  return Deno.readTextFileSync(folder.file("bundle.js"));
}
