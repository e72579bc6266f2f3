/**
 * The `ferry` command. Run `ferry --help` for its subcommands.
 *
 * @module
 */
import { printable, quote } from "../codec/printable.ts";
import { messageOf, RpcError } from "../codec/rpc_error.ts";
import { type Command, UsageError } from "./command.ts";
import { VERSION } from "./version.ts";

/** For a command that reads a configuration, which takes Ferry's npm packages. */
const withPackages = (load: () => Promise<Command>) => async (): Promise<Command> => {
  await (await import("./user_project.ts")).findOwnPackages();
  return await load();
};

// Each loads only when it runs. The specifiers are literal, so `deno compile` finds them.
const COMMANDS: Record<string, () => Promise<Command>> = {
  serve: async () => (await import("./serve.ts")).serve,
  call: async () => (await import("./call.ts")).call,
  list: async () => (await import("./list.ts")).list,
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

const isHelp = (arg: string): boolean => arg === "--help" || arg === "-h";

function findCommand(name: string): Promise<Command> {
  if (Object.hasOwn(COMMANDS, name)) return COMMANDS[name]();
  throw new UsageError(`Unknown ${name.startsWith("-") ? "option" : "command"} ${quote(name)}`);
}

let running: Command | undefined;

async function run([name, ...args]: string[]): Promise<void> {
  if (name === undefined) throw new UsageError(`No command was given\n\n${HELP}\n`);
  if (name === "--version" || name === "-V") return console.log(`ferry ${VERSION}`);
  if (name === "help" && args.length > 0) return console.log((await findCommand(args[0])).help);
  if (name === "help" || isHelp(name)) return console.log(HELP);
  const command = await findCommand(name);
  const flags = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  if (flags.some(isHelp)) return console.log(command.help);
  await (running = command).run(args);
}

/** Moves the command to the front, for those who write `rr -c app.yaml serve`. */
function commandFirst(args: string[]): string[] {
  const at = args[0]?.startsWith("-") ? args.findIndex((arg) => Object.hasOwn(COMMANDS, arg)) : 0;
  return at > 0 ? [args[at], ...args.toSpliced(at, 1)] : args;
}

async function main(args: string[]): Promise<number> {
  try {
    await run(args);
    return 0;
  } catch (error) {
    // Whoever reads our output has seen enough.
    if (error instanceof Deno.errors.BrokenPipe) return 0;
    // A server's text stays on one line. Our own messages, and a worker's output, may have several.
    const text = error instanceof RpcError && !("stderr" in error)
      ? printable(`${error.code}: ${error.message}`)
      : messageOf(error).split("\n").map(printable).join("\n");
    console.error(`ferry: ${text}`);
    const hint = (error as { hint?: unknown } | undefined)?.hint;
    if (typeof hint === "string") console.error(printable(hint));
    if (!(error instanceof UsageError)) return 1;
    const topic = Object.hasOwn(COMMANDS, args[0] ?? "") ? `${args[0]} ` : "";
    console.error(`Run "ferry ${topic}--help" for usage.`);
    return 2;
  }
}

// A served module may hold timers of its own, so the end of the command is the end of the process.
if (import.meta.main) {
  const code = await main(commandFirst(Deno.args));
  await running?.finish?.();
  Deno.exit(code);
}
