// Finds and runs the examples in README.md and docs/. A block that opens with a file's name in a
// comment is written to that file for the page's other blocks; every other TypeScript block runs.
import { globSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { tempFolder } from "../support/temp_folder.ts";

const FILE_NAME = /^(?:<\?php )?(?:\/\/|#) ([\w.-]*\.\w+)\n/;

/** The manual of the checkout at `root`. */
export const pagesIn = (root) => [
  "README.md",
  ...globSync("docs/**/*.md", { cwd: root }).sort(),
];

export function blocksOf(root, page) {
  const text = Deno.readTextFileSync(join(root, page));
  return Array.from(text.matchAll(/^```(\w*)\n(.*?)^```$/gms), (match) => ({
    name: `${page}:${text.slice(0, match.index).split("\n").length}`,
    language: match[1],
    code: match[2],
    file: FILE_NAME.exec(match[2])?.[1],
    needs: /^\/\/ needs: (.+)/.exec(match[2])?.[1].split(/, */) ?? [],
  }));
}

export const examplesIn = (root) =>
  pagesIn(root).flatMap((page) => {
    const blocks = blocksOf(root, page);
    const files = blocks.filter(({ file }) => file !== undefined);
    return blocks.filter(({ language, file }) => language === "ts" && file === undefined)
      .map((block) => ({ ...block, files }));
  });

export const pages = pagesIn(projectPath(""));
export const examples = examplesIn(projectPath(""));

/** A project that depends on Ferry, with a folder for each of `chosen` and its page's files. */
function projectOf(chosen) {
  const project = tempFolder();
  const exported = Object.entries(config.exports)
    .map(([name, path]) => [config.name + name.slice(1), pathToFileURL(projectPath(path)).href]);
  const imports = {
    ...config.imports,
    ...Object.fromEntries(exported),
    "@opentelemetry/sdk-trace-base": import.meta.resolve("../packages/otel_sdk.ts"),
  };
  Deno.writeTextFileSync(project.file("deno.json"), JSON.stringify({ imports, lock: false }));
  const folders = chosen.map(({ name, code, files }) => {
    // The compiler's errors then name the page and the line.
    const folder = project.file(name.replace(/[/\\:]/g, "-"));
    Deno.mkdirSync(folder);
    for (const { file, code } of files) Deno.writeTextFileSync(`${folder}/${file}`, code);
    Deno.writeTextFileSync(`${folder}/example.ts`, code);
    return folder;
  });
  return { ...project, folders };
}

async function succeed(args, options) {
  const run = await runDeno(args, { ...options, signal: AbortSignal.timeout(300_000) });
  assert.equal(run.code, 0, run.stdout + run.stderr);
}

/** Type-checks examples together, since nearly all of the time goes into Ferry's own types. */
export async function checkExamples(chosen) {
  using project = projectOf(chosen);
  const programs = project.folders.map((folder) => `${folder}/example.ts`);
  await succeed(["check", "--quiet", ...programs], { cwd: project.path });
}

export async function runExample(example, env = {}) {
  using project = projectOf([example]);
  await succeed(["run", "-A", "example.ts"], { cwd: project.folders[0], env });
}
