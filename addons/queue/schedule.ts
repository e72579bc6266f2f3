import { type Expiring, forgetDeadline, watchDeadline } from "../../transport/deadlines.ts";
import { Bell } from "./bell.ts";
import type { Entry } from "./job_store.ts";
import { PriorityLine } from "./priority_line.ts";

/** The jobs that wait, for their time or for their turn. */
export class Schedule {
  readonly due = new PriorityLine<Entry>();
  /** Rings when a job becomes due, and at `clear`. */
  readonly change = new Bell();
  readonly #later = new Set<Expiring>();

  get delayed(): number {
    return this.#later.size;
  }

  /** With `afterTimer`, even a job that is due waits for a timer, so that retries cannot spin. */
  add(entry: Entry, afterTimer = false): void {
    const delay = entry.due - Date.now();
    if (delay <= 0 && !afterTimer) return this.#admit(entry);
    const wait: Expiring = {
      expiresAt: performance.now() + Math.max(delay, 0),
      heapIndex: -1,
      expire: () => {
        this.#later.delete(wait);
        this.#admit(entry);
      },
    };
    this.#later.add(wait);
    watchDeadline(wait);
  }

  clear(): void {
    this.#later.forEach(forgetDeadline);
    this.#later.clear();
    this.due.clear();
    this.change.ring();
  }

  #admit(entry: Entry): void {
    this.due.add(entry, entry.priority);
    this.change.ring();
  }
}
