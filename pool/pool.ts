import { brand } from "../codec/brand.ts";
import { Dispatcher } from "./dispatcher.ts";
import type { PoolEvent, PoolStats, WorkerInfo } from "./events.ts";
import { Job } from "./job.ts";
import type { PoolOptions, WorkerProtocol } from "./options.ts";
import type { ExecOptions, ExecReply, Payload } from "./payload.ts";
import { residentMemory } from "./process/memory.ts";
import { checkCount, settingsOf } from "./settings.ts";
import { ignore } from "./timers.ts";

const NO_BYTES = new Uint8Array(0);
const encoder = new TextEncoder();

/** Runs jobs in supervised worker processes. */
export class Pool implements AsyncDisposable {
  readonly #dispatcher = new Dispatcher();
  #options: PoolOptions;
  /** Resets and resizes take turns. */
  #lastChange: Promise<unknown> = Promise.resolve();

  /** Starts a pool. Resolves when every worker is ready, or rejects with why one is not. */
  static async start(options: PoolOptions): Promise<Pool> {
    const pool = new Pool(options);
    await pool.#dispatcher.replaceCrew(settingsOf(options));
    return pool;
  }

  private constructor(options: PoolOptions) {
    this.#options = options;
    this.subscribe((event) => this.#options.onEvent?.(event));
  }

  /** What the workers speak. */
  get protocol(): WorkerProtocol {
    return this.#dispatcher.crew.settings.protocol;
  }

  /** How many workers the pool keeps. */
  get numWorkers(): number {
    return this.#dispatcher.crew.size;
  }

  /** Runs one job. A TypeScript worker gets it as a call of its method `exec`. */
  exec(payload: Payload, options?: ExecOptions): Promise<ExecReply> {
    const context = bytesOf(payload.context);
    const body = bytesOf(payload.body);
    if (!(context instanceof Uint8Array && body instanceof Uint8Array)) {
      return Promise.reject(new TypeError("A job's context and body are text or Uint8Arrays"));
    }
    const job = new Job({ context, body, codec: payload.codec ?? "json" }, this.#dispatcher);
    if (options?.signal) job.cancelOn(options.signal);
    this.#dispatcher.submit(job);
    return job.promise as Promise<ExecReply>;
  }

  /** Every worker whose process lives, including those that start or drain. */
  async workers(): Promise<WorkerInfo[]> {
    const memory = await residentMemory(this.#dispatcher.workers.map((worker) => worker.pid));
    return this.#dispatcher.workers.map((worker) => worker.describe(memory.get(worker.pid) ?? 0));
  }

  /** The load now, and the totals so far. */
  stats(): PoolStats {
    return this.#dispatcher.stats;
  }

  /** Waits until a job would not have to queue, and gives how many would not. */
  whenFree(options?: ExecOptions): Promise<number> {
    return this.#dispatcher.whenFree(options?.signal);
  }

  /** Calls `listener` with each event, until the function that this returns is called. */
  subscribe(listener: (event: PoolEvent) => void): () => void {
    const subscription = (event: PoolEvent) => listener(event);
    this.#dispatcher.listeners.add(subscription);
    return () => void this.#dispatcher.listeners.delete(subscription);
  }

  /**
   * Starts a new set of workers and switches to it; the old set then finishes its jobs and exits.
   * `options` replace the pool's. If the new set does not start, this rejects and nothing changes.
   */
  reset(options?: PoolOptions): Promise<void> {
    return this.#change(async () => {
      const next = options
        ? { ...options, onEvent: options.onEvent ?? this.#options.onEvent }
        : this.#options;
      await this.#dispatcher.replaceCrew(settingsOf(next));
      this.#options = next;
      this.#dispatcher.emit({ type: "reset" });
    });
  }

  /** Changes the number of workers. Resolves when new ones are ready; surplus ones drain. */
  resize(numWorkers: number): Promise<void> {
    return this.#change(async () => {
      await this.#dispatcher.crew.resize(checkCount("numWorkers", numWorkers));
      this.#options = { ...this.#options, numWorkers };
      this.#dispatcher.crew.fill();
      this.#dispatcher.hasRoom();
    });
  }

  /**
   * Refuses new jobs, lets the others finish within `grace` milliseconds (`destroyTimeout` unless
   * given), and stops the workers. Resolves when no process is left.
   */
  async close(options?: { readonly grace?: number }): Promise<void> {
    await this.#dispatcher.close(options?.grace ?? this.#dispatcher.crew.settings.destroyTimeout);
    await this.#lastChange;
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #change(step: () => Promise<void>): Promise<void> {
    const changed = this.#lastChange.then(() => {
      this.#dispatcher.checkOpen();
      return step();
    });
    this.#lastChange = changed.catch(ignore);
    return changed;
  }
}
brand(Pool, "Pool");

function bytesOf(part: Uint8Array | string | undefined): Uint8Array {
  return typeof part === "string" ? encoder.encode(part) : part ?? NO_BYTES;
}
