import { DEFAULT_SETTINGS } from "../codec/formats/settings.ts";
import { DEFAULT_PEER_LIMITS } from "../codec/peer_limits.ts";
import { printable } from "../codec/printable.ts";
import { messageOf } from "../codec/rpc_error.ts";
import { describeEvent, Pool, PoolError, type PoolEvent } from "../pool/mod.ts";
import { moduleUrl } from "../server/module_services.ts";
import type { Server } from "../server/server.ts";
import type { Limits } from "../transport/settings.ts";
import { ModuleWatcher } from "./module_watcher.ts";
import { log } from "./serving_process.ts";

/** As many as one connection may have in flight: handlers that wait must not hold up others. */
const CALLS_PER_WORKER = 4096;
const MAX_HELD_LINES = 1000;

const LOGGED: readonly PoolEvent["type"][] = [
  "output",
  "output_dropped",
  "worker_error",
  "start_failed",
];

export interface WorkerFlags {
  readonly workers?: number;
  readonly watch?: boolean;
  /** Gives up the start. */
  readonly signal?: AbortSignal;
  readonly limits: Limits;
}

/** Has `server` answer the modules' services from worker processes. */
export async function serveInWorkers(
  server: Server,
  modules: readonly string[],
  { workers = 1, watch, limits, signal }: WorkerFlags,
): Promise<Pool> {
  const urls = modules.map(moduleUrl);
  // If the workers do not start, the error says once what each of them has printed.
  let held: string[] | undefined = [];
  const onEvent = (event: PoolEvent) => {
    if (event.type === "close") watcher?.close();
    if (!LOGGED.includes(event.type)) return;
    if (held && held.length < MAX_HELD_LINES) held.push(describeEvent(event));
    else log(describeEvent(event));
  };
  const reload = (): Promise<void> =>
    starting.then((pool) => pool.reset()).then(() => log("reloaded"), (error) => {
      if (error instanceof PoolError && error.kind === "closed") return;
      const cause = error instanceof PoolError ? error.summary : messageOf(error);
      log(printable(`The reload failed, and the old workers go on. ${cause}`));
    });
  const watcher = watch ? new ModuleWatcher(urls, reload) : undefined;
  const options = {
    modules: urls,
    numWorkers: workers,
    callsPerWorker: Math.max(CALLS_PER_WORKER, limits.maxCallsInFlight ?? 0),
    // The server has checked the call, which may be larger in the relay's format: these only rise.
    maxMessageBytes: Math.max(DEFAULT_PEER_LIMITS.maxMessageBytes, limits.maxMessageBytes ?? 0),
    maxDepth: Math.max(DEFAULT_SETTINGS.maxDepth, limits.maxDepth ?? 0),
    maxDecodedBytes: limits.maxDecodedBytes,
    outliveSignals: true,
    onEvent,
  };
  // Watching comes first, so that no change falls between the workers' start and its own.
  const starting = Promise.resolve(watcher?.scan()).then(() => Pool.start(options, { signal }));
  let pool: Pool | undefined;
  try {
    pool = await starting;
    pool.registerOn(server);
  } catch (error) {
    watcher?.close();
    await pool?.close();
    throw error;
  }
  held.forEach((line) => log(line));
  held = undefined;
  return pool;
}
