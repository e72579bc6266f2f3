import { MAX_DELAY } from "./deadlines.ts";
import type { Inbox } from "./inbox.ts";
import type { Outbox } from "./outbox.ts";

/** A peer is given up after this many silent ticks in a row. */
const TICKS = 4;

/**
 * Finds a silent peer. It counts ticks, not time, so that a pause in this process is not taken
 * for the peer's silence.
 */
export class Heartbeat {
  readonly #timer: ReturnType<typeof setInterval>;

  constructor(timeout: number, inbox: Inbox, outbox: Outbox, ping: () => void, giveUp: () => void) {
    let silentTicks = 0;
    let writes = outbox.writes;
    let reads = inbox.reads;
    let writesWhenBacklogged = Infinity;
    this.#timer = setInterval(() => {
      // A ping waits behind a long upload, but a backlog that moves shows that the peer reads.
      const isAlive = inbox.reads > reads || outbox.writes > writesWhenBacklogged;
      reads = inbox.reads;
      writesWhenBacklogged = outbox.backlog > 0 ? outbox.writes : Infinity;
      // The same upload may lie in the sender's kernel, and then only we know that it moves.
      const hasSpoken = outbox.writes > writes;
      writes = outbox.writes;
      // A session that is resumed after `giveUp` gets the whole time again.
      silentTicks = isAlive ? 0 : silentTicks % TICKS + 1;
      if (silentTicks === TICKS) giveUp();
      else if (silentTicks > 0 || !hasSpoken) ping();
    }, Math.min(timeout / TICKS, MAX_DELAY));
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}

/** Calls `giveUp` when a whole period has passed in which nothing could be sent, or was. */
export function watchWrites(
  period: number,
  outbox: Outbox,
  giveUp: () => void,
): ReturnType<typeof setInterval> {
  let writes = outbox.writes;
  return setInterval(() => {
    if (outbox.writes === writes) giveUp();
    writes = outbox.writes;
  }, Math.min(period, MAX_DELAY));
}
