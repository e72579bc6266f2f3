import { checkCount } from "../../base/counts.ts";
import { RpcError } from "../../base/rpc_error.ts";
import { checkQueueName, closedError, dueAfter, makeJob, MAX_REASON_LENGTH } from "./job.ts";
import type { Entry, JobStore } from "./job_store.ts";
import type {
  BatchJob,
  DeadLetter,
  Delivery,
  FullQueue,
  PushOptions,
  QueueCounts,
  QueueStats,
} from "./queue.ts";
import { Schedule } from "./schedule.ts";

/** Milliseconds after which a job comes again if the store failed over it. */
const AFTER_FAILURE = 1000;

/** A queue that only this process uses. The order is kept here, and the jobs in a store. */
export class LocalQueue implements FullQueue {
  readonly name: string;
  readonly driver: string;
  readonly durable: boolean;
  readonly #maxJobs: number;
  readonly #maxBytes: number;
  readonly #store: JobStore;
  readonly #schedule = new Schedule();
  readonly #dead = new Set<Entry>();
  /** Jobs and dead letters, and jobs that are being stored. */
  #held = 0;
  #bytes = 0;
  #taken = 0;
  #closed = false;

  constructor(
    { name, maxJobs, maxBytes }: { name: string; maxJobs: number; maxBytes: number },
    openStore: () => JobStore,
  ) {
    this.name = checkQueueName(name);
    this.#maxJobs = checkCount("maxJobs", maxJobs);
    this.#maxBytes = checkCount("maxBytes", maxBytes);
    this.#store = openStore();
    this.driver = this.#store.driver;
    this.durable = this.#store.durable;
    try {
      for (const { entry, isDead } of this.#store.load()) {
        this.#account(1, entry.size);
        if (isDead) this.#dead.add(entry);
        else this.#schedule.add(entry);
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async push(name: string, body?: unknown, options?: PushOptions): Promise<string> {
    return (await this.pushAll([{ ...options, name, body }]))[0];
  }

  async pushAll(batch: readonly BatchJob[]): Promise<string[]> {
    this.#checkOpen();
    const jobs = batch.map(makeJob);
    const bytes = jobs.reduce((sum, { body }) => sum + body.length, 0);
    if (this.#held + jobs.length > this.#maxJobs || this.#bytes + bytes > this.#maxBytes) {
      throw new RpcError(
        "resource_exhausted",
        `Queue ${this.name} is full: it holds ${this.#held} of ${this.#maxJobs} jobs ` +
          `(${this.#dead.size} dead) and ${this.#bytes} of ${this.#maxBytes} bytes`,
      );
    }
    this.#account(jobs.length, bytes);
    const ids = await this.#store.add(jobs).catch((error) => {
      this.#account(-jobs.length, -bytes);
      throw error;
    });
    for (const [index, { priority, due, body }] of this.#closed ? [] : jobs.entries()) {
      this.#schedule.add({ id: ids[index], priority, due, size: body.length, attempts: 0 });
    }
    return ids.map(String);
  }

  async *take(max: number, signal: AbortSignal): AsyncGenerator<Delivery> {
    while (max > 0 && !signal.aborted) {
      this.#checkOpen();
      const entry = this.#schedule.due.shift();
      if (entry === undefined) {
        await this.#schedule.change.next(signal);
        continue;
      }
      max--;
      yield this.#deliver(entry);
    }
  }

  async *deadLetters(): AsyncGenerator<DeadLetter> {
    this.#checkOpen();
    for (const entry of [...this.#dead]) {
      if (!this.#dead.has(entry)) continue;
      const { job, reason } = this.#store.read(entry.id);
      const remove = async () => {
        // A closed store still has the letter, if it is durable.
        if (this.durable) this.#checkOpen();
        if (!this.#dead.delete(entry)) return;
        await this.#remove(entry).catch((error) => {
          this.#dead.add(entry);
          throw error;
        });
      };
      yield { ...job, id: String(entry.id), attempts: entry.attempts, reason, remove };
    }
  }

  // deno-lint-ignore require-await
  async counts(): Promise<QueueCounts> {
    this.#checkOpen();
    return { jobs: this.#held - this.#dead.size, dead: this.#dead.size };
  }

  // deno-lint-ignore require-await
  async stats(): Promise<QueueStats> {
    this.#checkOpen();
    const { due, delayed } = this.#schedule;
    return { waiting: due.size, delayed, taken: this.#taken, dead: this.#dead.size };
  }

  async destroy(): Promise<void> {
    this.#checkOpen();
    await Promise.all([this.#store.clear(), this.close()]);
  }

  close(): Promise<void> {
    if (!this.#closed) this.#store.close();
    this.#closed = true;
    this.#dead.clear();
    this.#schedule.clear();
    return Promise.resolve();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closed) throw closedError(this.name);
  }

  #account(jobs: number, bytes: number): void {
    this.#held += jobs;
    this.#bytes += bytes;
  }

  async #remove({ id, size }: Entry): Promise<void> {
    await this.#store.remove(id);
    this.#account(-1, -size);
  }

  #deliver(entry: Entry): Delivery {
    const store = this.#store;
    const comeAgain = (error: unknown): never => {
      entry.due = dueAfter(AFTER_FAILURE);
      if (!this.#closed) this.#schedule.add(entry);
      throw error;
    };
    let job;
    try {
      job = store.read(entry.id).job;
    } catch (error) {
      return comeAgain(error);
    }
    entry.attempts++;
    this.#taken++;
    // Better a count that is too low than a full disk that cannot be worked off.
    store.update(entry).catch(() => {});
    let settled: Promise<void> | undefined;
    const settle = async (action: () => Promise<void>) => {
      this.#checkOpen();
      await (settled ??= action().catch(comeAgain).finally(() => this.#taken--));
    };
    return {
      ...job,
      id: String(entry.id),
      attempt: entry.attempts,
      priority: entry.priority,
      acknowledge: () => settle(() => this.#remove(entry)),
      retry: (delay) =>
        settle(async () => {
          entry.due = dueAfter(delay);
          await store.update(entry);
          if (!this.#closed) this.#schedule.add(entry, true);
        }),
      deadLetter: (reason) =>
        settle(async () => {
          await store.bury(entry.id, reason.slice(0, MAX_REASON_LENGTH));
          this.#dead.add(entry);
        }),
    };
  }
}
