import { globSync } from "node:fs";
import { assert } from "../../support/assert.ts";
import { projectPath, runDeno } from "../../support/cli.ts";

Deno.test("the examples in the source's comments compile and run", async () => {
  const source = [
    "mod.ts",
    "dial.ts",
    "dial",
    "goridge",
    "grpc",
    "base",
    "codec",
    "transport",
    "server",
    "client",
    "pool",
    "addons",
    "host",
  ];
  const files = source.flatMap((path) =>
    path.endsWith(".ts") ? path : globSync(`${path}/**/*.ts`, { cwd: projectPath("") })
  )
    .filter((file) => Deno.readTextFileSync(projectPath(file)).includes("* ```ts"));
  assert.ok(files.includes("mod.ts") && files.includes("codec/mod.ts"));
  const { code, stdout, stderr } = await runDeno(["test", "-A", "--doc", ...files], {
    cwd: projectPath(""),
  });
  assert.equal(code, 0, stdout + stderr);
});
