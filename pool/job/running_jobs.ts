import type { PoolJob } from "./job.ts";

/** The jobs in one worker. A `Set` would rebuild its table every few jobs. */
export class RunningJobs {
  readonly #slots: (PoolJob | undefined)[] = [];
  size = 0;

  add(job: PoolJob): void {
    this.#slots[job.slot = this.size++] = job;
  }

  has(job: PoolJob): boolean {
    return this.#slots[job.slot] === job;
  }

  delete(job: PoolJob): void {
    if (!this.has(job)) return;
    const last = this.#slots[--this.size]!;
    this.#slots[last.slot = job.slot] = last;
    this.#slots[this.size] = undefined;
  }

  toArray(): PoolJob[] {
    return this.#slots.slice(0, this.size) as PoolJob[];
  }
}
