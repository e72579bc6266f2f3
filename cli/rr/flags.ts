import { dirname, resolve } from "node:path";
import { quote } from "../../base/printable.ts";
import { UsageError } from "../command.ts";

/** RoadRunner takes each of these with every command. */
export const FLAGS = {
  config: { type: "string", short: "c" },
  override: { type: "string", short: "o", multiple: true },
  WorkDir: { type: "string", short: "w" },
  dotenv: { type: "string" },
  debug: { type: "boolean", short: "d" },
  silent: { type: "boolean", short: "s" },
  "enable-experimental": { type: "boolean", short: "e" },
  pid: { type: "boolean", short: "p" },
  force: { type: "boolean", short: "f" },
} as const;

export const FLAGS_HELP = `\
  -c, --config FILE         the configuration (default: .rr.yaml)
  -o, --override KEY=VALUE  sets one key, over the file; may be repeated
  -w, --WorkDir DIR         the directory to work in (default: the file's)
      --dotenv FILE         reads variables from this file (default: the variable DOTENV_PATH)
  -s, --silent              prints only failures and the log
  -p, --pid                 with serve, writes the process id to .pid
  -f, --force               with stop, does not wait for the work in flight
  -d, --debug               has no effect, nor has -e, --enable-experimental`;

interface Flags {
  readonly config?: string;
  readonly override?: string[];
  readonly WorkDir?: string;
  readonly dotenv?: string;
}

/** The flags that find the configuration, under the names that `ferry` has for them. */
export function fileFlags({ config, override, WorkDir: workdir, dotenv }: Flags) {
  return { config, override, workdir, dotenv: dotenv || Deno.env.get("DOTENV_PATH") || undefined };
}

export function pidFile({ config = ".rr.yaml", WorkDir }: Flags): string {
  return resolve(WorkDir ?? dirname(config), ".pid");
}

export function expectNoWords([word]: string[]): void {
  if (word !== undefined) throw new UsageError(`Unexpected ${quote(word)}`);
}
