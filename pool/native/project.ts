// Finds the project that a module belongs to. Deno does that only for a program's main module.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const DENO_CONFIGS = ["deno.json", "deno.jsonc"];

/** Flags of `deno` that choose a configuration. */
export type ConfigFlags = readonly string[];

/** The nearest file with one of `names`, in the folder of a `file:` URL or above it. */
export function fileAbove(url: string, names = DENO_CONFIGS): string | undefined {
  if (!url.startsWith("file:")) return undefined;
  for (let folder = new URL(".", url);; folder = new URL("..", folder)) {
    const paths = names.map((name) => fileURLToPath(new URL(name, folder)));
    const found = paths.find((path) => existsSync(path));
    if (found || new URL("..", folder).href === folder.href) return found;
  }
}

/** The ways to run `module` in its project, the best first. None if it has no project. */
export function projectsOf(module: string): ConfigFlags[] {
  const config = fileAbove(module);
  const nearest = fileAbove(module, [...DENO_CONFIGS, "package.json"]);
  const byDenoConfig = config === undefined ? [] : [[`--config=${config}`]];
  if (nearest === config) return byDenoConfig;
  // Taken for a configuration, it brings the tsconfig.json beside it. Deno refuses some as that.
  const byPackage = [`--config=${nearest}`, "--no-config"]
    .map((flag) => [flag, "--node-modules-dir=manual", "--no-lock", "--quiet"]);
  // A package.json below a deno.json is usually a member of its workspace.
  return [...byDenoConfig, ...byPackage];
}

/**
 * The first of `choices` under which every import of `modules` resolves, or else the very first,
 * whose errors are the ones to show. A package.json may be there for a site's front end alone.
 */
export async function firstThatLoads(
  choices: readonly ConfigFlags[],
  modules: readonly string[],
  access = ["--allow-import"],
): Promise<ConfigFlags> {
  if (choices.length === 1) return choices[0];
  for (const flags of choices) {
    if (await denoOutput(["cache", ...access, ...flags, ...modules])) return flags;
  }
  return choices[0];
}

/** What `deno` prints, or nothing if it fails. */
export async function denoOutput(
  args: string[],
  signal?: AbortSignal,
): Promise<Uint8Array | undefined> {
  try {
    const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, signal }).output();
    return success ? stdout : undefined;
  } catch {
    return undefined;
  }
}
