// What `ferry` and `rr` share: finding the command, help, errors and the exit code.
import { printable, quote } from "../base/printable.ts";
import { messageOf, RpcError } from "../base/rpc_error.ts";
import { type Command, UsageError } from "./command.ts";

interface Program {
  readonly name: string;
  readonly help: string;
  /** What `--version` prints. */
  readonly version: string;
  readonly commands: Readonly<Record<string, () => Promise<Command>>>;
}

/** For a command that may load one of Ferry's npm packages. */
export const withPackages = (load: () => Promise<Command>) => async (): Promise<Command> => {
  await (await import("./user_project.ts")).findOwnPackages();
  return await load();
};

const isHelp = (arg: string): boolean => arg === "--help" || arg === "-h";

/** The flags whose value is the next word, which may happen to be a command's name. */
const TAKES_VALUE = /^(-[a-z]*[cow]|--(config|override|workdir|dotenv))$/i;

/** Moves the command to the front, for those who write `rr -c app.yaml serve`. */
function commandFirst({ commands }: Program, args: string[]): string[] {
  if (!args[0]?.startsWith("-")) return args;
  const at = args.findIndex((arg, i) =>
    Object.hasOwn(commands, arg) && !TAKES_VALUE.test(args[i - 1])
  );
  return at > 0 ? [args[at], ...args.toSpliced(at, 1)] : args;
}

/** Runs a command line. A served module may hold timers of its own, so this ends the process. */
export async function runProgram(program: Program, line: string[]): Promise<never> {
  const { commands, help } = program;
  const [name, ...args] = commandFirst(program, line);
  let running: Command | undefined;

  function find(name: string): Promise<Command> {
    if (Object.hasOwn(commands, name)) return commands[name]();
    throw new UsageError(`Unknown ${name.startsWith("-") ? "option" : "command"} ${quote(name)}`);
  }

  async function run(): Promise<void> {
    if (name === undefined) throw new UsageError(`No command was given\n\n${help}\n`);
    if (name === "--version" || name === "-V") return console.log(program.version);
    if (name === "help" && args.length > 0) return console.log((await find(args[0])).help);
    if (name === "help" || isHelp(name)) return console.log(help);
    const command = await find(name);
    const flags = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
    if (flags.some(isHelp)) return console.log(command.help);
    await (running = command).run(args);
  }

  const topic = Object.hasOwn(commands, name) ? `${program.name} ${name}` : program.name;
  const code = await run().then(() => 0, (error) => report(error, program.name, topic));
  await running?.finish?.();
  return Deno.exit(code);
}

/** Prints a failure, and gives its exit code. */
function report(error: unknown, name: string, topic: string): number {
  // Whoever reads our output has seen enough.
  if (error instanceof Deno.errors.BrokenPipe) return 0;
  // A server's text stays on one line. Our own messages, and a worker's output, may have several.
  const text = error instanceof RpcError && !("stderr" in error)
    ? printable(`${error.code}: ${error.message}`)
    : messageOf(error).split("\n").map(printable).join("\n");
  console.error(`${name}: ${text}`);
  const hint = (error as { hint?: unknown } | undefined)?.hint;
  if (typeof hint === "string") console.error(printable(hint));
  if (!(error instanceof UsageError)) return 1;
  console.error(`Run "${topic} --help" for usage.`);
  return 2;
}
