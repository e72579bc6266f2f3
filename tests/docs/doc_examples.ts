// Finds and runs the examples in README.md and docs/. A block that opens with a file's name in a
// comment is written to that file for the page's other blocks; every other TypeScript block runs.
import { pathToFileURL } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { tempFolder } from "../support/rpc.ts";

const FILE_NAME = /^(?:<\?php )?(?:\/\/|#) ([\w.-]*\.\w+)\n/;

export const pages = [
  "README.md",
  ...[...Deno.readDirSync(projectPath("docs"))].map(({ name }) => `docs/${name}`)
    .filter((page) => page.endsWith(".md")).sort(),
];

export const examples = pages.flatMap((page) => {
  const text = Deno.readTextFileSync(projectPath(page));
  const blocks = Array.from(text.matchAll(/^```(\w*)\n(.*?)^```$/gms), (match) => ({
    name: `${page}:${text.slice(0, match.index).split("\n").length}`,
    language: match[1],
    code: match[2],
    file: FILE_NAME.exec(match[2])?.[1],
    needs: /^\/\/ needs: (.+)/.exec(match[2])?.[1].split(/, */) ?? [],
  }));
  const files = blocks.filter(({ file }) => file !== undefined);
  return blocks.filter(({ language, file }) => language === "ts" && file === undefined)
    .map((block) => ({ ...block, files }));
});

/** Type-checks and runs one example in an empty folder, as a project that depends on Ferry. */
export async function runExample({ code, files }, env = {}) {
  using folder = tempFolder();
  const exported = Object.entries(config.exports)
    .map(([name, path]) => [config.name + name.slice(1), pathToFileURL(projectPath(path)).href]);
  const imports = {
    ...config.imports,
    ...Object.fromEntries(exported),
    "@opentelemetry/sdk-trace-base": import.meta.resolve("../packages/otel_sdk.ts"),
  };
  Deno.writeTextFileSync(`${folder.path}/deno.json`, JSON.stringify({ imports, lock: false }));
  for (const { file, code } of files) Deno.writeTextFileSync(`${folder.path}/${file}`, code);
  Deno.writeTextFileSync(`${folder.path}/example.ts`, code);
  const options = { cwd: folder.path, env, signal: AbortSignal.timeout(120_000) };
  const run = await runDeno(["run", "-A", "--check", "example.ts"], options);
  assert.equal(run.code, 0, run.stdout + run.stderr);
}
