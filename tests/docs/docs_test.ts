import { existsSync, globSync } from "node:fs";
import { dirname, join } from "node:path";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { examples, pages, runExample } from "./doc_examples.ts";

for (const example of examples.filter(({ needs }) => needs.length === 0)) {
  Deno.test(`the example at ${example.name} compiles and runs`, () => runExample(example));
}

Deno.test("every link in the docs leads to a file, and to a heading in it", () => {
  const read = (page) => Deno.readTextFileSync(projectPath(page));
  const anchors = (page) =>
    Array.from(
      read(page).matchAll(/^#+ (.+)$/gm),
      ([, heading]) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
    );
  const links = pages.flatMap((page) =>
    Array.from(
      read(page).replace(/^```.*?^```$/gms, "").matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
      ([, path, anchor]) => ({
        page,
        target: path ? join(dirname(page), path) : page,
        anchor,
      }),
    )
  );
  assert.ok(links.length > 20);
  const isBroken = ({ target, anchor }) =>
    !existsSync(projectPath(target)) || (anchor && !anchors(target).includes(anchor));
  assert.deepEqual(links.filter(isBroken), []);
});

Deno.test("the examples in the source's comments compile and run", async () => {
  const source = ["mod.ts", "dial.ts", "codec", "transport", "server", "client", "pool", "host"];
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
