import type { Job } from "./job.ts";

/** The jobs in one worker. A `Set` would rebuild its table every few jobs. */
export class RunningJobs {
  readonly #slots: (Job | undefined)[] = [];
  size = 0;

  add(job: Job): void {
    this.#slots[job.slot = this.size++] = job;
  }

  has(job: Job): boolean {
    return this.#slots[job.slot] === job;
  }

  delete(job: Job): void {
    if (!this.has(job)) return;
    const last = this.#slots[--this.size]!;
    this.#slots[last.slot = job.slot] = last;
    this.#slots[this.size] = undefined;
  }

  toArray(): Job[] {
    return this.#slots.slice(0, this.size) as Job[];
  }
}
