import { backOff, pause } from "../../client/pause.ts";
import { Bell } from "./bell.ts";
import { DEFAULT_PRIORITY } from "./job.ts";
import { PriorityLine } from "./priority_line.ts";
import type { Delivery } from "./queue.ts";

export type Take<T> = (max: number, signal: AbortSignal) => AsyncIterable<T>;

/** Bytes of bodies at which a feed takes no more ahead. */
const MAX_WAITING_BYTES = 64 * 1024 * 1024;

interface FeedListener {
  onJob(): void;
  onError(error: unknown): void;
  onRemoved(): void;
}

/** The jobs of one queue in a `Merge`. */
export class Feed<T extends Delivery = Delivery> {
  readonly #take: Take<T>;
  readonly #limit: number;
  readonly #listener: FeedListener;
  readonly #line = new PriorityLine<T>();
  readonly #room = new Bell();
  #state: "paused" | "removed" | AbortController = "paused";
  #filled: Promise<unknown> = Promise.resolve();
  #running = 0;
  #bytes = 0;

  constructor(take: Take<T>, limit: number, listener: FeedListener) {
    this.#take = take;
    this.#limit = limit;
    this.#listener = listener;
  }

  get isActive(): boolean {
    return typeof this.#state === "object";
  }

  /** Jobs that are taken from the queue, and not handed out. */
  get waiting(): number {
    return this.#line.size;
  }

  resume(): void {
    if (this.#state !== "paused") return;
    const { signal } = this.#state = new AbortController();
    this.#filled = this.#filled.then(() => this.#fill(signal));
    this.#listener.onJob();
  }

  /** Takes and hands out no more. The jobs that wait keep their places. */
  pause(): void {
    if (typeof this.#state !== "object") return;
    this.#state.abort();
    this.#state = "paused";
  }

  /** Pauses, and returns the jobs that wait to their queue. */
  async giveBack(): Promise<void> {
    this.pause();
    await (this.#filled = this.#filled.then(() => {
      const jobs = Array.from({ length: this.#line.size }, () => this.#line.shift()!);
      this.#bytes = 0;
      // One that cannot be given back is delivered again all the same.
      return Promise.allSettled(jobs.map((job) => job.retry(0)));
    }));
  }

  /** Ends the feed. Jobs that run can still be settled. */
  remove(): Promise<void> {
    const givenBack = this.giveBack();
    this.#state = "removed";
    this.#listener.onRemoved();
    return givenBack;
  }

  leads(other: Feed<T> | undefined): boolean {
    if (!this.isActive || this.#line.size === 0) return false;
    return other === undefined || this.#line.leads(other.#line);
  }

  shift(): T {
    const job = this.#line.shift()!;
    this.#bytes -= job.body.length;
    this.#running++;
    this.#room.ring();
    let open = true;
    const onSettled = () => {
      if (open) this.#running--;
      open = false;
      this.#room.ring();
    };
    return {
      ...job,
      acknowledge: () => job.acknowledge().finally(onSettled),
      retry: (delay) => job.retry(delay).finally(onSettled),
      deadLetter: (reason) => job.deadLetter(reason).finally(onSettled),
    };
  }

  async #fill(signal: AbortSignal): Promise<void> {
    let failures = 0;
    while (!signal.aborted) {
      const room = this.#limit - this.#line.size - this.#running;
      if (room <= 0 || this.#bytes >= MAX_WAITING_BYTES) {
        await this.#room.next(signal);
        continue;
      }
      try {
        for await (const job of this.#take(room, signal)) {
          this.#line.add(job, job.priority ?? DEFAULT_PRIORITY);
          this.#bytes += job.body.length;
          this.#listener.onJob();
          if (this.#bytes >= MAX_WAITING_BYTES) break;
        }
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        this.#listener.onError(error);
        await pause(backOff(++failures, 100, 2000), signal);
      }
    }
  }
}
