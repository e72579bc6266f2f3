import { backOff, checkMilliseconds, pause } from "../../client/pause.ts";
import { type Format, json } from "../../codec/mod.ts";
import { printable, quote } from "../../codec/printable.ts";
import { messageOf, RpcError } from "../../codec/rpc_error.ts";
import { type Pool, PoolError } from "../../pool/mod.ts";
import { cleanContext } from "../../transport/async_context.ts";
import { MAX_DELAY } from "../../transport/deadlines.ts";
import { checkCount, TOLERATED_OUTAGE } from "./job.ts";
import type { Delivery, Queue } from "./queue.ts";
import { JobFailure, runJob } from "./run_job.ts";

/** Settings for `consume`. Times are in milliseconds. */
export interface ConsumeOptions {
  /** Deliveries after which a job that still fails becomes a dead letter. Default 5. */
  maxAttempts?: number;
  /** The wait before the first retry. It doubles, less up to half at random. Default 1,000. */
  retryDelay?: number;
  /** The longest wait before a retry. Default 300,000. */
  maxRetryDelay?: number;
  /**
   * The most memory, in bytes, that a job's JSON, or a RoadRunner worker's reply to it, may take
   * once decoded. A job that needs more becomes a dead letter. Default 512 MiB.
   */
  maxDecodedBytes?: number;
  /** Hears what becomes of each job. Default: all but successes go to standard error. */
  onEvent?: (event: QueueEvent) => void;
}

/** What became of a delivery, or a failure of the queue itself, after which the front goes on. */
export type QueueEvent =
  | { readonly type: "done"; readonly job: Delivery }
  | { readonly type: "retry"; readonly job: Delivery; readonly reason: string }
  | { readonly type: "dead"; readonly job: Delivery; readonly reason: string }
  | { readonly type: "error"; readonly reason: string };

/** Feeds a pool from a queue until it is closed, or either of them is. */
export interface QueueFront extends AsyncDisposable {
  /**
   * Takes no more jobs, and waits for those that run. After `grace` milliseconds (default 30,000)
   * they are cancelled and given back. The queue and the pool stay open.
   */
  close(options?: { grace?: number }): Promise<void>;
  /** Says why no jobs are taken, if the front has stopped or its queue has failed for 5 seconds. */
  problem(): string | undefined;
}

/** Runs the jobs of `queue` in `pool`, taking only as many as the pool has free workers for. */
export function consume(queue: Queue, pool: Pool, options: ConsumeOptions = {}): QueueFront {
  return new Front(queue, pool, options);
}

/** One line about an event, safe for a log. */
export function describeQueueEvent(event: QueueEvent): string {
  if (event.type === "error") return printable(event.reason);
  const job = `Job ${event.job.id} ${quote(event.job.name)}, attempt ${event.job.attempt},`;
  if (event.type === "done") return `${job} is done`;
  const fate = event.type === "dead" ? "is a dead letter" : "will be retried";
  return `${job} ${fate}: ${printable(event.reason)}`;
}

/** Fills in the defaults, and refuses what makes no sense. */
function resolveConsumeOptions(options: ConsumeOptions): Required<ConsumeOptions> {
  return {
    maxAttempts: checkCount("maxAttempts", options.maxAttempts ?? 5),
    retryDelay: checkMilliseconds("retryDelay", options.retryDelay ?? 1000, 0),
    maxRetryDelay: checkMilliseconds("maxRetryDelay", options.maxRetryDelay ?? 300_000, 0),
    maxDecodedBytes: checkCount("maxDecodedBytes", options.maxDecodedBytes ?? 2 ** 29),
    onEvent: options.onEvent ?? ((event) => {
      if (event.type !== "done") console.error(describeQueueEvent(event));
    }),
  };
}

class Front implements QueueFront {
  readonly #queue: Queue;
  readonly #pool: Pool;
  readonly #options: Required<ConsumeOptions>;
  readonly #stopping = new AbortController();
  /** Each job in hand, and the way to cancel it. */
  readonly #running = new Map<Promise<void>, AbortController>();
  readonly #taking: Promise<void>;
  readonly #bodies: Format;
  /** What a job or a listener does to the async context must not reach the next job. */
  readonly #inContext = cleanContext();
  #closed: Promise<void> | undefined;
  /** Why it ended by itself. */
  #stopped: string | undefined;
  /** The latest of a run of failures to take jobs, and when that run began. */
  #failing: { reason: string; since: number } | undefined;

  constructor(queue: Queue, pool: Pool, options: ConsumeOptions) {
    this.#queue = queue;
    this.#pool = pool;
    this.#options = resolveConsumeOptions(options);
    this.#bodies = json.with({ maxDecodedBytes: this.#options.maxDecodedBytes });
    this.#taking = this.#take();
  }

  problem(): string | undefined {
    if (this.#stopped !== undefined) return `The front has stopped: ${this.#stopped}`;
    if (this.#stopping.signal.aborted) return "The front is closed";
    const failing = this.#failing;
    const lasting = failing !== undefined && performance.now() - failing.since >= TOLERATED_OUTAGE;
    return this.#queue.problem?.() ?? (lasting ? failing.reason : undefined);
  }

  async close({ grace = 30_000 } = {}): Promise<void> {
    this.#stopping.abort();
    const cancel = () => this.#running.forEach((job) => job.abort());
    // A later call may shorten the wait.
    const timer = setTimeout(cancel, Math.min(grace, MAX_DELAY));
    await (this.#closed ??= this.#taking.then(async () => {
      await Promise.all(this.#running.keys());
    }));
    clearTimeout(timer);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #take(): Promise<void> {
    const { signal } = this.#stopping;
    let failures = 0;
    while (!signal.aborted) {
      try {
        const free = await this.#pool.whenFree({ signal });
        for await (const job of this.#queue.take(free, signal)) {
          this.#failing = undefined;
          this.#inContext((front, job) => front.#start(job), this, job);
        }
        this.#failing = undefined;
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        const reason = messageOf(error);
        const queueClosed = error instanceof RpcError && error.code === "failed_precondition";
        if (queueClosed || error instanceof PoolError) this.#stopped = reason;
        this.#failing = { reason, since: this.#failing?.since ?? performance.now() };
        this.#emit({ type: "error", reason });
        if (this.#stopped !== undefined) return;
        await pause(backOff(++failures, 100, 2000), signal);
      }
    }
  }

  #start(job: Delivery): void {
    const cancel = new AbortController();
    const handled: Promise<void> = this.#handle(job, cancel.signal)
      .catch((error): QueueEvent => ({ type: "error", reason: messageOf(error) }))
      .then((event) => {
        this.#running.delete(handled);
        this.#emit(event);
      });
    this.#running.set(handled, cancel);
  }

  async #handle(job: Delivery, signal: AbortSignal): Promise<QueueEvent> {
    const { maxAttempts, retryDelay, maxRetryDelay } = this.#options;
    try {
      // The last attempt may have been cut short through no fault of the job, so it gets one more.
      // Beyond that, it may be what kills its hosts.
      if (job.attempt > maxAttempts + 1) {
        throw new JobFailure(`Delivered ${job.attempt} times without an outcome`, false);
      }
      await this.#run(job, signal);
    } catch (error) {
      const reason = messageOf(error);
      const failure = error instanceof JobFailure ? error : undefined;
      if (signal.aborted || (error instanceof PoolError && error.kind === "closed")) {
        await job.retry(0);
      } else if (failure?.retry === false || job.attempt >= maxAttempts) {
        await job.deadLetter(reason);
        return { type: "dead", job, reason };
      } else {
        await job.retry(failure?.delay ?? backOff(job.attempt, retryDelay, maxRetryDelay));
      }
      return { type: "retry", job, reason };
    }
    await job.acknowledge();
    return { type: "done", job };
  }

  /** Others may fill the pool after a job was asked for. It then waits, which costs no attempt. */
  async #run(job: Delivery, signal: AbortSignal): Promise<void> {
    while (true) {
      try {
        return await runJob(this.#pool, this.#queue, job, this.#bodies, signal);
      } catch (error) {
        if (!(error instanceof PoolError) || error.kind !== "overload") throw error;
        await this.#pool.whenFree({ signal });
      }
    }
  }

  #emit(event: QueueEvent): void {
    try {
      this.#inContext((options, event) => options.onEvent(event), this.#options, event);
    } catch (error) {
      console.error(`A queue's onEvent failed: ${printable(messageOf(error))}`);
    }
  }
}
