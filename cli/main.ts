/**
 * The `ferry` command. Run `ferry --help` for its subcommands.
 *
 * @module
 */
import type { Command } from "./command.ts";
import { runProgram, withPackages } from "./program.ts";
import { VERSION } from "./version.ts";

// Each loads only when it runs. The specifiers are literal, so `deno compile` finds them.
const COMMANDS: Record<string, () => Promise<Command>> = {
  serve: withPackages(async () => (await import("./serve.ts")).serve),
  call: withPackages(async () => (await import("./call.ts")).call),
  list: withPackages(async () => (await import("./list.ts")).list),
  workers: withPackages(async () => (await import("./workers.ts")).workers),
  reset: withPackages(async () => (await import("./reset.ts")).reset),
  config: withPackages(async () => (await import("./config.ts")).config),
  convert: async () => (await import("./convert.ts")).convert,
  // Hidden: a compiled or bundled `ferry` starts its workers by running itself.
  __worker: async () => (await import("./worker.ts")).worker,
};
COMMANDS["http:workers"] = COMMANDS.workers;
COMMANDS["http:reset"] = COMMANDS.reset;

const HELP = `Ferry ${VERSION}: typed RPC and worker pools for Deno

Usage: ferry COMMAND [OPTIONS]

  serve MODULE...        serve the objects that modules export
  serve -c .rr.yaml      run an application server, as RoadRunner does
  call ADDR METHOD JSON  call a method, and print its result as JSON
  list ADDR              list a server's methods
  workers                show an application server's workers (alias http:workers)
  reset                  replace its workers without losing a request (alias http:reset)
  config                 print its resolved configuration as JSON
  convert                convert standard input from one format to another

  -h, --help             show this, or after a command, that command's options
  --version              show the version

Exit codes: 0 done, 1 failed, 2 wrong usage.`;

if (import.meta.main) {
  const program = { name: "ferry", help: HELP, version: `ferry ${VERSION}`, commands: COMMANDS };
  await runProgram(program, Deno.args);
}
