import { printable } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { DEFAULT_SETTINGS } from "../codec/formats/settings.ts";
import { DEFAULT_PEER_LIMITS } from "../codec/peer_limits.ts";
import { describeEvent, Pool, PoolError, type PoolEvent, type PoolOptions } from "../pool/mod.ts";
import { PASSING } from "../pool/settings.ts";
import { moduleUrl } from "../server/module_services.ts";
import type { Server } from "../server/server.ts";
import { ModuleWatcher } from "./module_watcher.ts";
import type { Plan } from "./serve_plan.ts";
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

/** The pool of `ferry serve MODULE...`, with its log and its reloads. */
export class Workers {
  readonly #watcher: ModuleWatcher | undefined;
  readonly #started = Promise.withResolvers<Pool>();
  /** If the workers do not start, the error says once what each of them has printed. */
  #held: string[] | undefined = [];
  #lastReload: Promise<unknown> = this.#started.promise;
  #nextReload: Promise<void> | undefined;

  constructor(modules: readonly string[], watch: boolean | undefined) {
    if (watch) this.#watcher = new ModuleWatcher(modules.map(moduleUrl), () => this.reload());
  }

  /** `signal` gives up the start, and so does a throw from `use`. */
  async start(
    options: PoolOptions,
    signal: AbortSignal,
    use?: (pool: Pool) => void,
  ): Promise<Pool> {
    let pool: Pool | undefined;
    try {
      // Watching comes first, so that no change falls between the workers' start and its own.
      await this.#watcher?.scan();
      const all = { ...options, outliveSignals: true, onEvent: this.#onEvent };
      pool = await Pool.start(all, { signal });
      use?.(pool);
    } catch (error) {
      this.#watcher?.close();
      await pool?.close();
      throw error;
    }
    this.#held!.forEach((line) => log(line));
    this.#held = undefined;
    this.#started.resolve(pool);
    return pool;
  }

  /** Starts them, and has `server` answer the modules' services from them. */
  startBehind(
    server: Server,
    { modules, workers = 1, limits }: Plan,
    signal: AbortSignal,
  ): Promise<Pool> {
    const options = {
      modules: modules.map(moduleUrl),
      numWorkers: workers,
      callsPerWorker: Math.max(CALLS_PER_WORKER, limits.maxCallsInFlight ?? 0),
      // The server has checked the call, which may be larger in the relay's format: these only rise.
      maxMessageBytes: Math.max(DEFAULT_PEER_LIMITS.maxMessageBytes, limits.maxMessageBytes ?? 0),
      maxDepth: Math.max(DEFAULT_SETTINGS.maxDepth, limits.maxDepth ?? 0),
      maxDecodedBytes: limits.maxDecodedBytes,
      [PASSING]: limits,
    };
    return this.start(options, signal, (pool) => pool.registerOn(server));
  }

  /** Replaces the workers. All who ask during one reload are served by the next. */
  reload(): Promise<void> {
    return this.#lastReload = this.#nextReload ??= this.#lastReload.then(async () => {
      this.#nextReload = undefined;
      try {
        await (await this.#started.promise).reset();
        log("reloaded");
      } catch (error) {
        if (error instanceof PoolError && error.kind === "closed") return;
        const cause = error instanceof PoolError ? error.summary : messageOf(error);
        log(printable(`The reload failed, and the old workers go on. ${cause}`));
      }
    });
  }

  readonly #onEvent = (event: PoolEvent): void => {
    if (event.type === "close") this.#watcher?.close();
    if (!LOGGED.includes(event.type)) return;
    if (this.#held && this.#held.length < MAX_HELD_LINES) this.#held.push(describeEvent(event));
    else log(describeEvent(event));
  };
}
