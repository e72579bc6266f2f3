// Moves `ferry serve` into the project of the modules or plugins that run in its own process.
import { basename, dirname, join, resolve } from "node:path";
import {
  type ConfigFlags,
  denoOutput,
  fileAbove,
  firstThatLoads,
  projectsOf,
} from "../pool/native/project.ts";
import { denoFlags, relaunch } from "./relaunch.ts";

/** Tells the relaunched command which step it has behind it. */
const STEP_VARIABLE = "FERRY_RELAUNCHED";
const CONFIG_FLAG = /^(-c|--config|--import-map|--no-config)(?:=(.*))?$/s;

const PERMISSIONS = ["read", "write", "env", "run", "ffi"] as const;
const mayRelaunch = !Deno.build.standalone &&
  PERMISSIONS.every((name) => Deno.permissions.querySync({ name }).state === "granted");
const step = mayRelaunch ? Deno.env.get(STEP_VARIABLE) : undefined;
if (step !== undefined) Deno.env.delete(STEP_VARIABLE);

const isBundle = !import.meta.url.endsWith("/cli/user_project.ts");
const OWN_CONFIG = new URL("../deno.json", import.meta.url).href;
const startFolder = mayRelaunch ? Deno.cwd() : "";

/**
 * Relaunches in the project of the first of `modules` that has one, and returns if there is no
 * need. `needsPackages` says that Ferry's own npm packages must load there too.
 */
export async function enterProject(modules: string[], needsPackages: boolean): Promise<void> {
  if (!mayRelaunch || step === "project") return;
  const projects = modules.map(projectsOf).find((found) => found.length > 0);
  if (projects === undefined) return;
  const { config, others, isUsersChoice } = splitFlags();
  if (isUsersChoice || String(projects[0]) === String(config)) return;
  const chosen = await firstThatLoads([...projects, config], modules);
  if (chosen === config) return;
  const main = !needsPackages || isBundle || await resolvesUnder(chosen)
    ? Deno.mainModule
    : await bundled(config);
  // Deno refuses a flag that is given twice.
  const nameOf = (flag: string) => flag.split("=")[0];
  const added = chosen.filter((flag) => !others.map(nameOf).includes(nameOf(flag)));
  if (main !== undefined) return await restart("project", [...others, ...added, main]);
  console.error(`warning: the plugins run without their project: "deno bundle" failed on ferry`);
}

/** A command that was installed from a URL has no import map. This relaunches with its own. */
export async function findOwnPackages(): Promise<void> {
  if (!mayRelaunch || step !== undefined || isBundle || !OWN_CONFIG.startsWith("http")) return;
  const { config, others, isUsersChoice } = splitFlags();
  const own = await import(OWN_CONFIG, { with: { type: "json" } }).catch(() => undefined);
  if (isUsersChoice || own === undefined) return;
  // An import map, unlike a deno.json, has to list a package's subpaths.
  const imports = Object.entries<string>(own.default.imports).flatMap(([name, target]) => [
    [name, target],
    [`${name}/`, `${target.replace(":", ":/")}/`],
  ]);
  const map = encodeURIComponent(JSON.stringify({ imports: Object.fromEntries(imports) }));
  const flags = config.filter((flag) => !flag.startsWith("--import-map"));
  const mapFlag = `--import-map=data:application/json,${map}`;
  await restart("packages", [...others, ...flags, mapFlag, Deno.mainModule]);
}

function restart(step: string, args: string[]): Promise<never> {
  Deno.env.set(STEP_VARIABLE, step);
  Deno.chdir(startFolder);
  return relaunch(["run", ...args, ...Deno.args]);
}

/** Takes the flags that choose this process's configuration from the rest. */
function splitFlags(): { config: ConfigFlags; others: string[]; isUsersChoice: boolean } {
  const config: string[] = [];
  const others: string[] = [];
  let isUsersChoice = false;
  for (const flags = denoFlags(); flags.length > 0;) {
    const flag = flags.shift()!;
    const [, name, attached] = CONFIG_FLAG.exec(flag) ?? [];
    if (name === undefined) {
      others.push(flag === "-q" ? "--quiet" : flag);
    } else if (name === "--no-config") {
      isUsersChoice = true;
    } else if (name === "--import-map") {
      const map = attached ?? flags.shift();
      isUsersChoice ||= step === undefined && map !== OWN_CONFIG;
      config.push(`--import-map=${map}`);
    } else {
      const path = resolve(startFolder, attached ?? flags.shift()!);
      // `deno install` keeps a copy of the configuration in a hidden folder beside the command.
      const isInstalled = /^\..+/.test(basename(dirname(path)));
      isUsersChoice ||= !isInstalled && path !== fileAbove(import.meta.url);
      config.push(`--config=${path}`);
    }
  }
  const discovered = config.length === 0 ? fileAbove(Deno.mainModule) : undefined;
  return { config: discovered ? [`--config=${discovered}`] : config, others, isUsersChoice };
}

/** Whether all of Ferry's imports resolve, lazy ones too, as they do in a project that links it. */
async function resolvesUnder(flags: ConfigFlags): Promise<boolean> {
  const args = ["info", "--json", "--allow-import", ...new Set([...flags, "--no-lock"])];
  const graph = await denoOutput([...args, Deno.mainModule]);
  return graph !== undefined && !new TextDecoder().decode(graph).includes('"error":');
}

/** The command as one file, which needs nothing of the project. Workers start from it, so it stays. */
async function bundled(config: ConfigFlags): Promise<string | undefined> {
  const code = await denoOutput(["bundle", "--allow-import", ...config, Deno.mainModule]);
  if (code === undefined) return undefined;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", new Uint8Array(code)));
  const path = join(cacheFolder(), `${digest.toHex().slice(0, 32)}.mjs`);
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
