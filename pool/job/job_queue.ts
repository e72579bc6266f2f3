import { after, type Timer } from "../../transport/timers.ts";
import type { PoolJob } from "./job.ts";

/** The jobs that wait for a worker, oldest first. One timer serves them all. */
export class JobQueue {
  size = 0;
  /** Milliseconds that jobs which have left the queue spent in it. */
  totalWaitTime = 0;
  #timeout = Infinity;
  #first: PoolJob | undefined;
  #last: PoolJob | undefined;
  #lastHandedBack: PoolJob | undefined;
  #timer: Timer;
  readonly #expire: (job: PoolJob) => void;

  /** `expire` gets each job that has waited too long, after it has left the queue. */
  constructor(expire: (job: PoolJob) => void) {
    this.#expire = expire;
  }

  /** Milliseconds that the next job has waited. */
  get waitTime(): number {
    return this.#first ? performance.now() - this.#first.queuedAt : 0;
  }

  setTimeout(timeout: number): void {
    this.#timeout = timeout;
    this.#expireOverdue();
  }

  /** Adds a job. One that was handed back goes ahead of all that were not. */
  add(job: PoolJob): void {
    job.queuedAt = performance.now();
    let next: PoolJob | undefined;
    if (job.handBacks > 0) {
      next = this.#lastHandedBack ? this.#lastHandedBack.next : this.#first;
      this.#lastHandedBack = job;
    }
    this.#join(next ? next.previous : this.#last, job);
    this.#join(job, next);
    this.size++;
    this.#timer ??= after(this.#timeout, this.#expireOverdue);
  }

  shift(): PoolJob | undefined {
    const job = this.#first;
    if (job) this.remove(job);
    return job;
  }

  /** Takes out a job, if it is in the queue. */
  remove(job: PoolJob): void {
    if (job.previous === undefined && job !== this.#first) return;
    if (job === this.#lastHandedBack) this.#lastHandedBack = job.previous;
    this.#join(job.previous, job.next);
    job.previous = job.next = undefined;
    this.size--;
    this.totalWaitTime += performance.now() - job.queuedAt;
  }

  /** The timer is left to run out when the queue empties, which saves setting one for each job. */
  stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #join(previous: PoolJob | undefined, next: PoolJob | undefined): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
  }

  /** A job that was handed back has its full time again, so the head need not be due first. */
  readonly #expireOverdue = (): void => {
    this.stopTimer();
    const now = performance.now();
    const overdue = [];
    let soonest = Infinity;
    for (let job = this.#first; job; job = job.next) {
      const left = job.queuedAt + this.#timeout - now;
      if (left <= 0) overdue.push(job);
      else soonest = Math.min(soonest, left);
      if (left > 0 && job.handBacks === 0) break;
    }
    this.#timer = after(Math.ceil(soonest), this.#expireOverdue);
    for (const job of overdue) this.remove(job);
    overdue.forEach(this.#expire);
  };
}
