import { MAX_DELAY } from "../../../transport/deadlines.ts";

/** Work that is under way. */
export class InFlight {
  readonly #work = new Set<Promise<unknown>>();

  /** Keeps `work` until it settles. */
  track(work: Promise<unknown>): void {
    const forget = () => this.#work.delete(work);
    this.#work.add(work);
    work.then(forget, forget);
  }

  /** Resolves when the work that is under way now has settled. */
  soFar(): Promise<unknown> {
    return Promise.allSettled(this.#work);
  }

  /** Resolves at the next moment when nothing is under way. */
  async idle(): Promise<void> {
    while (this.#work.size > 0) await this.soFar();
  }
}

/** Waits for `work` up to a number of milliseconds, and tells whether it was done in time. */
export async function within(limit: number, work: Promise<unknown>): Promise<boolean> {
  const late = Promise.withResolvers<boolean>();
  const timer = setTimeout(late.resolve, Math.min(Math.max(limit, 0), MAX_DELAY), false);
  try {
    return await Promise.race([work.then(() => true), late.promise]);
  } finally {
    clearTimeout(timer);
  }
}
