import process from "node:process";
import { fileURLToPath } from "node:url";
import { Pool, PoolError, type PoolEvent, type PoolOptions } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";
import { isWindows } from "../support/platform.ts";
import { until } from "../support/waiting.ts";

export const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

/** The next event of a type that passes `test`. */
export function nextEvent<Type extends PoolEvent["type"]>(
  pool: Pool,
  type: Type,
  test: (event: Extract<PoolEvent, { type: Type }>) => boolean = () => true,
) {
  return new Promise<Extract<PoolEvent, { type: Type }>>((resolve) => {
    const unsubscribe = pool.subscribe((any) => {
      const event = any as Extract<PoolEvent, { type: Type }>;
      if (event.type !== type || !test(event)) return;
      unsubscribe();
      resolve(event);
    });
  });
}

export const nextLine = (pool: Pool, line: string) =>
  nextEvent(pool, "output", (event) => event.line === line);

/** The `PoolError` that `promise` rejects with. */
export async function failure(promise: Promise<unknown>) {
  const error = await promise.then(() => assert.fail("It succeeded"), (error) => error);
  assert.ok(error instanceof PoolError, error);
  return error;
}

/** The letter that `ps` shows for a process's state, or nothing if there is no such process. */
export function processState(pid: number) {
  try {
    if (Deno.build.os === "linux") {
      return /\) (\w)/.exec(Deno.readTextFileSync(`/proc/${pid}/stat`))![1];
    }
    const ps = new Deno.Command("ps", { args: ["-o", "stat=", "-p", String(pid)] }).outputSync();
    return text(ps.stdout).trim().slice(0, 1);
  } catch {
    return "";
  }
}

export function isAlive(pid: number) {
  if (!isWindows) return !["", "Z"].includes(processState(pid));
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Suspends a process, so that what is written to it stays unread. */
export async function freeze(pid: number) {
  Deno.kill(pid, "SIGSTOP");
  await until(() => processState(pid) === "T");
}

export const APP = new URL("app.ts", import.meta.url);
export const SMALL_APP = new URL("small_app.ts", import.meta.url);

export const startApp = (options?: PoolOptions) =>
  Pool.start({ modules: [APP], numWorkers: 1, ...options });

/** Runs host.ts until its worker is in the middle of a job. */
export async function startHost(plan: object, variables: Record<string, string> = {}) {
  const args = [
    "run",
    "-A",
    fileURLToPath(new URL("host.ts", import.meta.url)),
    JSON.stringify(plan),
  ];
  const env = { NO_COLOR: "1", ...variables };
  const host = new Deno.Command(Deno.execPath(), { args, env, stdin: "piped", stdout: "piped" })
    .spawn();
  const output = host.stdout.getReader();
  const worker = parseInt(text((await output.read()).value!));
  await output.cancel();
  return {
    worker,
    async end(how: "exit" | "SIGKILL") {
      if (how === "SIGKILL") host.kill(how);
      await Promise.all([host.stdin.close(), host.status]);
    },
  };
}
