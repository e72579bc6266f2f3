import { RpcError } from "../../codec/rpc_error.ts";
import { checkCount, checkQueueName, makeJob, MAX_REASON_LENGTH } from "./job.ts";
import type { DeadLetter, Delivery, Job, PushOptions, Queue, QueueCounts } from "./queue.ts";

/** Settings for `memoryQueue`. Dead letters count towards both limits until they are removed. */
export interface MemoryQueueOptions {
  /** Default `default`. */
  name?: string;
  /** The most jobs held. Default 100,000. */
  maxJobs?: number;
  /** The most bytes of bodies held. Default 256 MiB. */
  maxBytes?: number;
}

/**
 * Makes a queue inside this process. It is NOT durable: its jobs and dead letters are gone when it
 * is closed or the process ends. Jobs that must not be lost belong in `natsQueue`.
 */
export function memoryQueue(options: MemoryQueueOptions = {}): Queue {
  return new MemoryQueue(options);
}

interface Entry {
  readonly job: Job;
  readonly id: string;
  attempts: number;
  next?: Entry;
}

class MemoryQueue implements Queue {
  readonly name: string;
  readonly driver = "memory";
  readonly durable = false;
  readonly #maxJobs: number;
  readonly #maxBytes: number;
  readonly #dead = new Set<DeadLetter>();
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();
  readonly #takers = new Set<() => void>();
  #first: Entry | undefined;
  #last: Entry | undefined;
  #held = 0;
  #bytes = 0;
  #lastId = 0;
  #closed = false;

  constructor({ name = "default", maxJobs = 100_000, maxBytes = 2 ** 28 }: MemoryQueueOptions) {
    this.name = checkQueueName(name);
    this.#maxJobs = checkCount("maxJobs", maxJobs);
    this.#maxBytes = checkCount("maxBytes", maxBytes);
  }

  // deno-lint-ignore require-await
  async push(name: string, body?: unknown, options?: PushOptions): Promise<string> {
    this.#checkOpen();
    const job = makeJob(name, body, options);
    if (this.#held >= this.#maxJobs || this.#bytes + job.body.length > this.#maxBytes) {
      throw new RpcError(
        "resource_exhausted",
        `Queue ${this.name} is full: it holds ${this.#held} of ${this.#maxJobs} jobs ` +
          `(${this.#dead.size} dead) and ${this.#bytes} of ${this.#maxBytes} bytes`,
      );
    }
    this.#held++;
    this.#bytes += job.body.length;
    const id = String(++this.#lastId);
    this.#append({ job, id, attempts: 0 });
    return id;
  }

  async *take(max: number, signal: AbortSignal): AsyncGenerator<Delivery> {
    while (max > 0 && !signal.aborted) {
      this.#checkOpen();
      const entry = this.#first;
      if (entry === undefined) {
        await this.#change(signal);
        continue;
      }
      this.#first = entry.next;
      if (this.#first === undefined) this.#last = undefined;
      entry.next = undefined;
      max--;
      yield this.#deliver(entry);
    }
  }

  async *deadLetters(): AsyncGenerator<DeadLetter> {
    this.#checkOpen();
    yield* [...this.#dead];
  }

  // deno-lint-ignore require-await
  async counts(): Promise<QueueCounts> {
    this.#checkOpen();
    return { jobs: this.#held - this.#dead.size, dead: this.#dead.size };
  }

  close(): Promise<void> {
    this.#closed = true;
    this.#first = this.#last = undefined;
    this.#dead.clear();
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
    for (const wake of this.#takers) wake();
    return Promise.resolve();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closed) throw new RpcError("failed_precondition", `Queue ${this.name} is closed`);
  }

  #append(entry: Entry): void {
    if (this.#last === undefined) this.#first = entry;
    else this.#last.next = entry;
    this.#last = entry;
    for (const wake of this.#takers) wake();
  }

  #change(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        this.#takers.delete(wake);
        signal.removeEventListener("abort", wake);
        resolve();
      };
      this.#takers.add(wake);
      signal.addEventListener("abort", wake);
    });
  }

  #release({ job }: Entry): void {
    this.#held--;
    this.#bytes -= job.body.length;
  }

  #deliver(entry: Entry): Delivery {
    const { job, id } = entry;
    let settled = false;
    // deno-lint-ignore require-await
    const settle = async (action: () => void) => {
      this.#checkOpen();
      if (!settled) action();
      settled = true;
    };
    return {
      ...job,
      id,
      attempt: ++entry.attempts,
      acknowledge: () => settle(() => this.#release(entry)),
      retry: (delay) => settle(() => this.#appendLater(entry, delay)),
      deadLetter: (reason) => settle(() => this.#bury(entry, reason)),
    };
  }

  #appendLater(entry: Entry, delay: number): void {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      this.#append(entry);
    }, delay);
    this.#timers.add(timer);
  }

  #bury(entry: Entry, reason: string): void {
    const letter: DeadLetter = {
      ...entry.job,
      id: entry.id,
      attempts: entry.attempts,
      reason: reason.slice(0, MAX_REASON_LENGTH),
      remove: () => {
        if (this.#dead.delete(letter)) this.#release(entry);
        return Promise.resolve();
      },
    };
    this.#dead.add(letter);
  }
}
