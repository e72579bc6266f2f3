// Brings Ferry's npm packages into a project that does not list them, by bundling the command.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type ConfigFlags, denoOutput } from "../pool/native/project.ts";

interface GraphModule {
  readonly specifier: string;
  /** The file, or Deno's copy of a remote one. */
  readonly local?: string;
  readonly error?: string;
  readonly dependencies?: { readonly code?: { readonly error?: string } }[];
}

export const isBundle: boolean = !import.meta.url.endsWith("/cli/own_bundle.ts");
const OWN_FOLDER = new URL("..", import.meta.url).href;

/**
 * A main module whose packages load under `project`: this one, or a bundle of it made under `own`.
 * There is none if one of `modules` imports Ferry by path, and so counts on sharing its state.
 */
export async function commandUnder(
  project: ConfigFlags,
  own: ConfigFlags,
  modules: readonly string[],
): Promise<string | undefined> {
  if (isBundle || (await graphOf(Deno.mainModule, project))?.every(isResolved)) {
    return Deno.mainModule;
  }
  const [sources, ...graphs] = await Promise.all([
    graphOf(Deno.mainModule, own),
    ...modules.map((module) => graphOf(module, project)),
  ]);
  const sharesState = graphs.flat().some((it) => it?.specifier.startsWith(OWN_FOLDER));
  return sources === undefined || sharesState ? undefined : await bundled(sources, own);
}

/** All that `module` imports, lazily too. */
async function graphOf(module: string, flags: ConfigFlags): Promise<GraphModule[] | undefined> {
  const args = ["info", "--json", "--allow-import", ...new Set([...flags, "--no-lock"]), module];
  const output = await denoOutput(args);
  return output && JSON.parse(new TextDecoder().decode(output)).modules;
}

function isResolved({ error, dependencies = [] }: GraphModule): boolean {
  return error === undefined && dependencies.every(({ code }) => code?.error === undefined);
}

/** The file stays, since workers start from it, and serves again until a source changes. */
async function bundled(sources: GraphModule[], own: ConfigFlags): Promise<string | undefined> {
  const hash = createHash("sha256").update(Deno.version.deno);
  for (const { specifier, local } of sources) {
    hash.update(specifier).update(local ? Deno.readFileSync(local) : "");
  }
  const path = join(cacheFolder(), `${hash.digest("hex").slice(0, 32)}.mjs`);
  if (existsSync(path)) return path;
  const code = await denoOutput(["bundle", "--allow-import", ...own, Deno.mainModule]);
  if (code === undefined) return undefined;
  // Another command may be reading it.
  const draft = `${path}.${Deno.pid}`;
  Deno.writeFileSync(draft, code);
  Deno.renameSync(draft, path);
  return path;
}

function cacheFolder(): string {
  try {
    const cache = Deno.env.get("XDG_CACHE_HOME") ?? Deno.env.get("LOCALAPPDATA") ??
      join(Deno.env.get("HOME")!, ".cache");
    const folder = join(cache, "ferry");
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  } catch {
    return Deno.makeTempDirSync({ prefix: "ferry-" });
  }
}
