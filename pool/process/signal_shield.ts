import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";

/** GNU's `env` hands the variables on as they are. A shell may drop those with unusual names. */
const BY_ENV = ["/usr/bin/env", "--ignore-signal=TERM,INT,QUIT", "--"];
const BY_SHELL = ["/bin/sh", "-c", 'trap "" TERM INT QUIT; exec "$0" "$@"'];

let envCanIgnore: boolean | undefined;

/**
 * A command that runs `command`, under the same pid, with the signals to stop ignored. Where that
 * cannot be done, or the program is missing, it is `command` itself, which fails in its own words.
 */
export function ignoringStopSignals(
  command: readonly string[],
  cwd: string | undefined,
  env: Readonly<Record<string, string>>,
): readonly string[] {
  const mayRunAny = Deno.permissions.querySync({ name: "run" }).state === "granted";
  if (Deno.build.os === "windows" || !mayRunAny) return command;
  const [program] = command;
  const folders = program.includes("/") ? ["."] : searchPath(env);
  if (!folders.some((folder) => isProgram(resolve(cwd ?? ".", folder, program)))) return command;
  // `env` would take a name with "=" for a variable.
  if (!program.includes("=") && (envCanIgnore ??= tryEnv())) return [...BY_ENV, ...command];
  return isProgram(BY_SHELL[0]) ? [...BY_SHELL, ...command] : command;
}

function searchPath(env: Readonly<Record<string, string>>): string[] {
  return (env.PATH ?? Deno.env.get("PATH") ?? "").split(delimiter);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Nothing if it could not be tried. */
function tryEnv(): boolean | undefined {
  const [program, ...args] = BY_ENV;
  try {
    return new Deno.Command(program, { args }).outputSync().success;
  } catch {
    return undefined;
  }
}
