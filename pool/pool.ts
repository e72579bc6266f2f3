import { brand } from "../base/brand.ts";
import { checkCount } from "../base/counts.ts";
import { type CallPromise, iterable, streamIterator } from "../client/call_promise.ts";
import { createProxy } from "../client/proxy.ts";
import type { Remote } from "../client/remote.ts";
import type { Server } from "../server/server.ts";
import type { MethodInfo } from "../server/services.ts";
import { prepareForShortage } from "../transport/net/descriptors.ts";
import { methodOf } from "./control/method_descriptions.ts";
import type { WorkerProtocol } from "./driver/settings.ts";
import { cancellation, PoolJob } from "./job/job.ts";
import {
  bytesOf,
  type ExecOptions,
  type ExecReply,
  type Payload,
  type PoolCallOptions,
} from "./job/payload.ts";
import { execReplyOf } from "./native/exec_call.ts";
import { PoolFront } from "./native/front.ts";
import type { PoolOptions } from "./options.ts";
import { residentMemory } from "./process/memory.ts";
import { settingsOf } from "./settings.ts";
import type { PoolEvent, PoolStats, WorkerInfo } from "./supervisor/events.ts";
import { Scheduler } from "./supervisor/scheduler.ts";

const iterateResult = streamIterator("The method's result is not a stream");

/** Runs jobs in supervised worker processes. */
export class Pool implements AsyncDisposable {
  readonly #scheduler = new Scheduler();
  readonly #fronts: PoolFront[] = [];
  #options: PoolOptions;
  /** Resets and resizes take turns. */
  #lastChange: Promise<unknown> = Promise.resolve();

  /**
   * Starts a pool. Resolves when every worker is ready, or rejects with why one is not. `signal`
   * gives up the start, and means nothing after it.
   */
  static async start(options: PoolOptions, { signal }: ExecOptions = {}): Promise<Pool> {
    const settings = await settingsOf(options);
    const pool = new Pool(options);
    const starting = pool.#scheduler.replaceCrew(settings, signal);
    prepareForShortage();
    await starting;
    return pool;
  }

  private constructor(options: PoolOptions) {
    this.#options = options;
    this.subscribe((event) => this.#options.onEvent?.(event));
  }

  /** What the workers speak. */
  get protocol(): WorkerProtocol {
    return this.#scheduler.crew.settings.protocol;
  }

  /** How many workers the pool keeps. */
  get numWorkers(): number {
    return this.#scheduler.crew.size;
  }

  /** Runs one job. A TypeScript worker gets it as a call of its method `exec`. */
  exec(payload: Payload, options?: ExecOptions): Promise<ExecReply> {
    const context = bytesOf(payload.context);
    const body = bytesOf(payload.body);
    if (!context || !body) {
      return Promise.reject(new TypeError("A job's context and body are text or Uint8Arrays"));
    }
    const job = { context, body, codec: payload.codec ?? "json" };
    if (this.protocol !== "ferry") return this.#submit(job, options?.signal) as Promise<ExecReply>;
    return this.#submit({ method: "exec", argument: job }, options?.signal).then(execReplyOf);
  }

  /** Calls a method in a TypeScript worker, as a client would. Either end may be a stream. */
  call<T = unknown>(method: string, argument?: unknown, options?: PoolCallOptions): CallPromise<T> {
    const request = { method, argument, metadata: options?.metadata, exact: options?.exact };
    return iterable(this.#submit(request, options?.signal, options?.timeout), iterateResult);
  }

  /** A typed proxy of one of the workers' services. With no name, its methods have bare names. */
  service<Service>(name?: string): Remote<Service> {
    const invoke = (method: string, argument: unknown, options?: PoolCallOptions) =>
      this.call(method, argument, { ...options, exact: options?.exact ?? true });
    return createProxy(invoke, name, {}) as Remote<Service>;
  }

  /** What TypeScript workers serve. A schema that is not a shape describes, and checks nothing. */
  methods(): MethodInfo[] {
    return this.#scheduler.crew.methods?.map(methodOf) ?? [];
  }

  /** Has `server` answer the workers' methods. A reset that changes them changes them there. */
  registerOn(server: Server): this {
    const { methods, settings } = this.#scheduler.crew;
    if (!methods) throw new TypeError(`Workers that speak ${this.protocol} have no methods`);
    const front = new PoolFront(server, this.#scheduler, settings.passing !== undefined);
    front.check(methods);
    front.show(methods);
    this.#fronts.push(front);
    return this;
  }

  /** Every worker whose process lives, including those that start or drain. */
  async workers(): Promise<WorkerInfo[]> {
    const memory = await residentMemory(this.#scheduler.workers.map((worker) => worker.pid));
    return this.#scheduler.workers.map((worker) => worker.describe(memory.get(worker.pid) ?? 0));
  }

  /** The load now, and the totals so far. */
  stats(): PoolStats {
    return this.#scheduler.stats;
  }

  /** Waits until a job would not have to queue, and gives how many would not. */
  whenFree(options?: ExecOptions): Promise<number> {
    return this.#scheduler.whenFree(options?.signal);
  }

  /** Calls `listener` with each event, until the function that this returns is called. */
  subscribe(listener: (event: PoolEvent) => void): () => void {
    const subscription = (event: PoolEvent) => listener(event);
    this.#scheduler.listeners.add(subscription);
    return () => void this.#scheduler.listeners.delete(subscription);
  }

  /**
   * Starts a new set of workers and switches to it; the old set then finishes its jobs and exits.
   * `options` replace the pool's. If the new set does not start, or `signal` fires before it has,
   * this rejects and nothing changes.
   */
  reset(options?: PoolOptions, { signal }: ExecOptions = {}): Promise<void> {
    return this.#change(signal, async () => {
      const next = options
        ? { ...options, onEvent: options.onEvent ?? this.#options.onEvent }
        : this.#options;
      await this.#scheduler.replaceCrew(await settingsOf(next), signal, ({ methods = [] }) => {
        for (const front of this.#fronts) front.check(methods);
        for (const front of this.#fronts) front.show(methods);
      });
      this.#options = next;
      this.#scheduler.emit({ type: "reset" });
    });
  }

  /** Changes the number of workers. Resolves when new ones are ready; surplus ones drain. */
  resize(numWorkers: number): Promise<void> {
    return this.#change(undefined, async () => {
      await this.#scheduler.crew.resize(checkCount("numWorkers", numWorkers));
      this.#options = { ...this.#options, numWorkers };
      this.#scheduler.crew.fill();
      this.#scheduler.hasRoom();
    });
  }

  /**
   * Refuses new jobs, lets the others finish within `grace` milliseconds (`destroyTimeout` unless
   * given), and stops the workers. Resolves when no process is left.
   */
  async close(options?: { readonly grace?: number }): Promise<void> {
    await this.#scheduler.close(options?.grace ?? this.#scheduler.crew.settings.destroyTimeout);
    await this.#lastChange;
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #submit(request: PoolJob["request"], signal?: AbortSignal, timeout?: number): Promise<unknown> {
    const job = new PoolJob(request, this.#scheduler);
    if (signal !== undefined || timeout !== undefined) job.watch(signal, timeout);
    this.#scheduler.submit(job);
    return job.toPromise();
  }

  /** Runs `step` in its turn. `signal` ends the wait for that turn; after it, it is up to `step`. */
  #change(signal: AbortSignal | undefined, step: () => Promise<void>): Promise<void> {
    if (signal?.aborted) return Promise.reject(cancellation(signal.reason));
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const giveUp = () => reject(cancellation(signal!.reason));
    signal?.addEventListener("abort", giveUp);
    this.#lastChange = this.#lastChange.then(() => {
      signal?.removeEventListener("abort", giveUp);
      this.#scheduler.checkOpen();
      return step();
    }).then(resolve, reject);
    return promise;
  }
}
brand(Pool, "Pool");
