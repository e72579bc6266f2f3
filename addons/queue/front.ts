import { printable, quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { backOff, pause } from "../../client/pause.ts";
import { type Pool, PoolError } from "../../pool/mod.ts";
import { cleanContext } from "../../transport/async_context.ts";
import { MAX_DELAY } from "../../transport/deadlines.ts";
import { TOLERATED_OUTAGE } from "./job.ts";
import type { Delivery } from "./queue.ts";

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

/** One line about an event, safe for a log. */
export function describeQueueEvent(event: QueueEvent): string {
  if (event.type === "error") return printable(event.reason);
  const job = `Job ${event.job.id} ${quote(event.job.name)}, attempt ${event.job.attempt},`;
  if (event.type === "done") return `${job} is done`;
  const fate = event.type === "dead" ? "is a dead letter" : "will be retried";
  return `${job} ${fate}: ${printable(event.reason)}`;
}

/** Where a front gets its jobs: a queue, or several that are merged. */
interface JobSource<T> {
  take(max: number, signal: AbortSignal): AsyncIterable<T>;
  problem?(): string | undefined;
}

/** Runs a job and settles it. `signal` fires when the front will wait no longer. */
export type JobHandler<T> = (job: T, signal: AbortSignal) => Promise<QueueEvent>;

/** Takes as many jobs as the pool has free workers for, and hands each to a handler. */
export class Front<T> implements QueueFront {
  readonly #queue: JobSource<T>;
  readonly #pool: Pool;
  readonly #handle: JobHandler<T>;
  readonly #onEvent: (event: QueueEvent) => void;
  readonly #stopping = new AbortController();
  /** Each job in hand, and the way to cancel it. */
  readonly #running = new Map<Promise<void>, AbortController>();
  readonly #taking: Promise<void>;
  /** What a job or a listener does to the async context must not reach the next job. */
  readonly #inContext = cleanContext();
  #closed: Promise<void> | undefined;
  /** Why it ended by itself. */
  #stopped: string | undefined;
  /** The latest of a run of failures to take jobs, and when that run began. */
  #failing: { reason: string; since: number } | undefined;

  constructor(
    queue: JobSource<T>,
    pool: Pool,
    handle: JobHandler<T>,
    onEvent: (event: QueueEvent) => void,
  ) {
    this.#queue = queue;
    this.#pool = pool;
    this.#handle = handle;
    this.#onEvent = onEvent;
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

  #start(job: T): void {
    const cancel = new AbortController();
    const handled: Promise<void> = this.#handle(job, cancel.signal)
      .catch((error): QueueEvent => ({ type: "error", reason: messageOf(error) }))
      .then((event) => {
        this.#running.delete(handled);
        this.#emit(event);
      });
    this.#running.set(handled, cancel);
  }

  #emit(event: QueueEvent): void {
    try {
      this.#inContext((onEvent, event) => onEvent(event), this.#onEvent, event);
    } catch (error) {
      console.error(`A queue's onEvent failed: ${printable(messageOf(error))}`);
    }
  }
}
