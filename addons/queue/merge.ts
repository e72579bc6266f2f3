// Jobs that are taken ahead of need, from one queue or several, to be started by priority.
import { setImmediate } from "node:timers/promises";
import { Bell } from "./bell.ts";
import { Feed, type Take } from "./feed.ts";
import type { Delivery } from "./queue.ts";

/** Hands out the most urgent job that any of its feeds has. */
export class Merge<T extends Delivery = Delivery> {
  readonly #feeds = new Set<Feed<T>>();
  readonly #arrival = new Bell();
  #interruption: { error: unknown } | undefined;

  /** Adds a paused feed, of which at most `limit` jobs are unsettled at a time. */
  add(take: Take<T>, limit: number, onError: (error: unknown) => void): Feed<T> {
    const feed: Feed<T> = new Feed(take, limit, {
      onError,
      onJob: () => this.#arrival.ring(),
      onRemoved: () => this.#feeds.delete(feed),
    });
    this.#feeds.add(feed);
    return feed;
  }

  /** Has the next `take` that finds no job throw `error`. */
  interrupt(error: unknown): void {
    this.#interruption = { error };
    this.#arrival.ring();
  }

  async *take(max: number, signal: AbortSignal): AsyncGenerator<T> {
    while (max > 0 && !signal.aborted) {
      let best: Feed<T> | undefined;
      for (const feed of this.#feeds) if (feed.leads(best)) best = feed;
      const interruption = this.#interruption;
      this.#interruption = undefined;
      if (best !== undefined) {
        max--;
        yield best.shift();
      } else if (interruption !== undefined) {
        throw interruption.error;
      } else {
        await this.#arrival.next(signal);
        // Jobs come in bursts, and the first of one is seldom the most urgent.
        await setImmediate();
      }
    }
  }
}
