import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { assert } from "../support/assert.ts";
import { projectPath } from "../support/cli.ts";
import { unixSocketTest } from "../support/platform.ts";
import { checkExamples, examples, pages, runExample } from "./doc_examples.ts";

Deno.test("every example in the docs compiles", () => {
  assert.ok(examples.length > 20);
  return checkExamples(examples);
});

for (const example of examples.filter(({ needs }) => needs.length === 0)) {
  const isUnix = example.files.some(({ code }) => code.includes("listen: unix://"));
  const test = isUnix ? unixSocketTest : Deno.test;
  test(`the example at ${example.name} runs`, () => runExample(example));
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
