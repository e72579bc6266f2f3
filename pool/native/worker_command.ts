import { fileURLToPath } from "node:url";

/** The subcommand by which the `ferry` command becomes a worker. */
export const WORKER_SUBCOMMAND = "__worker";

/** The command that starts a TypeScript worker. */
export function workerCommand(
  modules: readonly string[],
  permissions?: readonly string[],
): string[] {
  const entry = fileURLToPath(new URL("../worker/main.ts", import.meta.url));
  return [Deno.execPath(), "run", ...permissions ?? ["--allow-all"], entry, ...modules];
}
