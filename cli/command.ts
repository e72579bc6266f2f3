import { parseArgs } from "node:util";

/** One subcommand of `ferry`. */
export interface Command {
  /** What `ferry NAME --help` prints. */
  readonly help: string;
  /** Does the work. A `UsageError` exits with 2, any other error with 1. */
  run(args: string[]): Promise<void>;
  /** Called last, when any error has been printed. */
  finish?(): Promise<void>;
}

/** The command line is wrong. */
export class UsageError extends Error {}

interface Flag {
  readonly type: "string" | "boolean";
  readonly short?: string;
  readonly multiple?: boolean;
}

type FlagValue<F extends Flag> = F["type"] extends "boolean" ? boolean
  : F["multiple"] extends true ? string[]
  : string;

/** Splits a command line. This is the one place that names the argument parser. */
export function parseFlags<const Flags extends Record<string, Flag>>(
  args: string[],
  options: Flags,
): { flags: { [Name in keyof Flags]?: FlagValue<Flags[Name]> }; words: string[] } {
  // A negative number is a JSON argument, not a flag; the NUL hides its dash from the parser.
  const masked = args.map((arg) => /^-\d/.test(arg) ? `\0${arg}` : arg);
  const unmask = (value: unknown): unknown =>
    typeof value === "string"
      ? value.replace(/^\0/, "")
      : Array.isArray(value)
      ? value.map(unmask)
      : value;
  try {
    const { values, positionals } = parseArgs({ args: masked, options, allowPositionals: true });
    const entries = Object.entries(values).map(([name, value]) => [name, unmask(value)]);
    return { flags: Object.fromEntries(entries), words: unmask(positionals) as string[] };
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. To specify a positional.*/s, ""));
  }
}
