// What the process knows of its file descriptors, of which each connection takes one.

const ALL_PERMISSIONS = ["read", "write", "net", "env", "run", "sys", "ffi"] as const;

/** Left for the runtime, workers, other listeners and the files that handlers open. */
const LEAST_RESERVE = 64;

let room: number | undefined;

/** How many descriptors one listener's connections may take. `Infinity` if that is not known. */
export function descriptorRoom(): number {
  if (room !== undefined) return room;
  const limit = readLimit();
  return room = Math.floor(Math.max(limit / 4, Math.min(limit - LEAST_RESERVE, limit * 7 / 8)));
}

/** The limit in force, which Deno has raised to `ulimit -Hn`. Only `-A` may read it. */
function readLimit(): number {
  try {
    // Asking first, because an attempt would prompt on a terminal.
    const isDenied = (name: Deno.PermissionName) =>
      Deno.permissions.querySync({ name } as Deno.PermissionDescriptor).state !== "granted";
    if (ALL_PERMISSIONS.some(isDenied)) return Infinity;
    const limit = /^Max open files +(\d+)/m.exec(Deno.readTextFileSync("/proc/self/limits"));
    return limit === null ? Infinity : Number(limit[1]);
  } catch {
    return Infinity;
  }
}

export function isShortage(error: unknown): boolean {
  const { code } = (error ?? {}) as { code?: unknown };
  return code === "EMFILE" || code === "ENFILE";
}

let isPrepared = false;

/**
 * Deno 2.9.6 panics if it has no descriptor when it first needs its parser, as it does to format a
 * stack trace, or its thread for signals, which it starts by itself. This is the first use of both.
 */
export function prepareForShortage(): void {
  if (isPrepared) return;
  isPrepared = true;
  try {
    // deno-lint-ignore no-process-global
    process.getBuiltinModule("node:module").stripTypeScriptTypes("if (a) { b(c as number); }");
    // A signal that is ignored anyway.
    const ignore = () => {};
    Deno.addSignalListener("SIGURG", ignore);
    Deno.removeSignalListener("SIGURG", ignore);
  } catch {
    // A runtime that lacks these has no such fault.
  }
}
