// Moves `ferry serve` into the project of the modules or plugins that run in its own process.
import { basename, dirname, resolve } from "node:path";
import { type ConfigFlags, fileAbove, firstThatLoads, projectsOf } from "../pool/native/project.ts";
import { commandUnder, isBundle } from "./own_bundle.ts";
import { denoFlags, relaunch } from "./relaunch.ts";

/** Tells the relaunched command which step it has behind it. */
const STEP_VARIABLE = "FERRY_RELAUNCHED";
const CONFIG_FLAG = /^(-c|--config|--import-map|--no-config)(?:=(.*))?$/s;

const PERMISSIONS = ["read", "write", "env", "run", "ffi"] as const;
const mayRelaunch = !Deno.build.standalone &&
  PERMISSIONS.every((name) => Deno.permissions.querySync({ name }).state === "granted");
const step = mayRelaunch ? Deno.env.get(STEP_VARIABLE) : undefined;
if (step !== undefined) Deno.env.delete(STEP_VARIABLE);

const OWN_CONFIG = new URL("../deno.json", import.meta.url).href;
const startFolder = mayRelaunch ? Deno.cwd() : "";

/**
 * Relaunches in the project of the first of `modules` that has one, and returns if there is no
 * need. `needsPackages` says that the command cannot start without Ferry's own npm packages.
 */
export async function enterProject(modules: string[], needsPackages: boolean): Promise<void> {
  if (!mayRelaunch || step === "project") return;
  const projects = modules.map(projectsOf).find((found) => found.length > 0);
  if (projects === undefined) return;
  const { config, others, isUsersChoice } = splitFlags();
  if (isUsersChoice || String(projects[0]) === String(config)) return;
  const chosen = await firstThatLoads([...projects, config], modules);
  if (chosen === config) return;
  let main = await commandUnder(chosen, config, needsPackages ? [] : modules);
  if (main === undefined && needsPackages) {
    return console.error(`warning: your project is not used: "deno bundle" failed on ferry`);
  }
  if (main === undefined) {
    console.error(`warning: WebSocket and gRPC are off until the project has Ferry in its "links"`);
    main = Deno.mainModule;
  }
  // Deno refuses a flag that is given twice.
  const nameOf = (flag: string) => flag.split("=")[0];
  const added = chosen.filter((flag) => !others.map(nameOf).includes(nameOf(flag)));
  await restart("project", [...others, ...added, main]);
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
