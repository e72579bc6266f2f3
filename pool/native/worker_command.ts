import { SETUP_VARIABLE } from "../control/messages.ts";
import { WORKER_MAIN } from "../worker/main.ts";
import { type ConfigFlags, fileAbove, firstThatLoads, projectsOf } from "./project.ts";

/** The options of a pool that shape the command. */
interface CommandOptions {
  readonly permissions?: readonly string[];
  readonly config?: string;
  readonly extensions?: string | URL;
}

/** The subcommand by which the `ferry` command becomes a worker. */
const WORKER_SUBCOMMAND = "__worker";

/** The command that starts a TypeScript worker for `modules`, which are URLs. */
export async function workerCommand(
  modules: readonly string[],
  options: CommandOptions,
): Promise<string[]> {
  const { permissions, extensions } = options;
  const isCompiled = Deno.build.standalone;
  const hasSources = !isCompiled && WORKER_MAIN !== undefined;
  if (!hasSources) checkOneFileHost(options);
  if (isCompiled) return [Deno.execPath(), WORKER_SUBCOMMAND, ...modules];

  const main = WORKER_MAIN ?? import.meta.url;
  return [
    Deno.execPath(),
    "run",
    "--no-prompt",
    ...await configFlags(modules, options),
    ...permissions ?? ["--allow-all"],
    permissions ? entryThatNames(main, modules.concat(extensions?.toString() ?? [])) : main,
    ...hasSources ? [] : [WORKER_SUBCOMMAND],
    ...modules,
  ];
}

/** The module's own configuration comes first: the main module may be Ferry's, in another project. */
export function configFlags(
  modules: readonly string[],
  { config: given, permissions }: CommandOptions = {},
): Promise<ConfigFlags> {
  if (given !== undefined) return Promise.resolve([`--config=${given}`]);
  const projects = projectsOf(modules[0]);
  if (projects.length === 1) return Promise.resolve(projects[0]);
  const hosts = fileAbove(Deno.mainModule) ?? fileAbove(import.meta.url);
  const last = hosts ? [`--config=${hosts}`] : projects.length > 0 ? ["--no-config"] : [];
  // The trial may fetch no more than the workers could.
  const access = permissions?.filter((flag) => /^--(allow|deny)-import/.test(flag));
  return firstThatLoads([...projects, last], modules, access);
}

/** Adds what a worker with narrowed permissions needs to reach its host. */
export function withAccess(
  command: readonly string[],
  access: Readonly<Record<"env" | "read" | "write" | "net", readonly string[]>>,
): readonly string[] {
  const has = (...flags: string[]) => flags.some((flag) => command.includes(flag));
  // A compiled program has its permissions built in, and would take the flags for modules.
  if (Deno.build.standalone || has("--allow-all", "-A")) return command;
  // A flag with a list would narrow the same flag without one.
  const flags = Object.entries(access)
    .filter(([kind]) => !has(`--allow-${kind}`, `-${kind[0].toUpperCase()}`))
    .flatMap(([kind, items]) => items.map((item) => `--allow-${kind}=${item}`));
  return command.toSpliced(2, 0, ...flags);
}

function checkOneFileHost({ permissions }: CommandOptions): void {
  if (permissions) {
    throw new TypeError("A compiled or bundled host cannot narrow permissions: give it a command");
  }
  // Any other program would take the subcommand for a plain start, and start workers of its own.
  if (Deno.args[0] === WORKER_SUBCOMMAND && Deno.env.has(SETUP_VARIABLE)) {
    throw new TypeError("Of compiled or bundled programs, only ferry can make workers of modules");
  }
}

/** A module that is named in the source loads without the permission to read it. */
function entryThatNames(main: string, modules: readonly string[]): string {
  const imports = modules.map((module) => `() => import(${JSON.stringify(module)});`);
  const source = `import { serveModules } from ${JSON.stringify(main)};` +
    `serveModules(Deno.args);${imports.join("")}`;
  return `data:text/javascript,${encodeURIComponent(source)}`;
}
