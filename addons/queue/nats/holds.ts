import type { ConsumerInfo } from "@nats-io/jetstream";
import { millis } from "@nats-io/transport-node";
import { MAX_JOB_DELAY } from "../job.ts";
import { type NatsLink, TIMEOUT } from "./link.ts";
import type { Received } from "./message.ts";
import { CONSUMER } from "./setup.ts";
import { ifStillStored, type Place } from "./store.ts";

/** Milliseconds between looks at the consumer. The least is well within the least `ackWait`. */
const LOOK = { least: 25, most: 1000 };

interface Hold {
  readonly taken: number;
  renewed: number;
  /** When the consumer that it came from was made. */
  consumer: string;
}

/**
 * The jobs that this host has been given, which it keeps from other hosts until it settles them.
 * Another host may have lowered `ackWait` just before a job came, so the value is read again soon
 * after each, and less often as the jobs age.
 */
export class NatsHolds {
  readonly #link: NatsLink;
  readonly #place: Place;
  readonly #held = new Map<Received, Hold>();
  #ackWait = Infinity;
  #next: { timer: ReturnType<typeof setTimeout>; at: number } | undefined;
  #looking = false;

  constructor(link: NatsLink, place: Place) {
    this.#link = link;
    this.#place = place;
    link.closed.addEventListener("abort", () => clearTimeout(this.#next?.timer));
  }

  get size(): number {
    return this.#held.size;
  }

  add(message: Received, { config, created }: ConsumerInfo): void {
    const now = performance.now();
    this.#ackWait = Math.min(this.#ackWait, millis(config.ack_wait!));
    this.#held.set(message, { taken: now, renewed: now, consumer: created });
    this.#tickWithin(LOOK.least);
  }

  /** Stops renewing it, so it is delivered again after `ackWait`. */
  release(message: Received): void {
    this.#held.delete(message);
  }

  /** Says whether the job was still there to be removed. */
  acknowledge(message: Received): Promise<boolean> {
    return this.#settle(message, "+ACK");
  }

  /** Says whether the job was still there to be given back. */
  giveBack(message: Received, delay: number): Promise<boolean> {
    const nanoseconds = Math.ceil(Math.min(delay, MAX_JOB_DELAY)) * 1e6;
    return this.#settle(message, delay > 0 ? `-NAK {"delay":${nanoseconds}}` : "-NAK");
  }

  #settle(message: Received, verdict: string): Promise<boolean> {
    return ifStillStored(this.#link, this.#place, message, () => {
      // A renewal after this would undo the delay of a retry.
      this.release(message);
      return this.#link.connection.request(message.reply, verdict, { timeout: TIMEOUT });
    }).finally(() => this.release(message));
  }

  #tickWithin(delay: number): void {
    const at = performance.now() + delay;
    if (this.#link.closed.aborted || (this.#next !== undefined && this.#next.at <= at)) return;
    clearTimeout(this.#next?.timer);
    const timer = setTimeout(() => {
      this.#next = undefined;
      this.#renew();
      // Whatever failed is tried again at the next tick.
      if (this.#held.size > 0) this.#look().catch(() => {});
    }, delay);
    this.#next = { timer, at };
  }

  #renew(): void {
    const now = performance.now();
    const { session, connection } = this.#link;
    let wait = Infinity;
    for (const [message, hold] of this.#held) {
      if (now - hold.renewed >= this.#ackWait / 5 && !session.aborted && !connection.isClosed()) {
        connection.publish(message.reply, "+WPI");
        hold.renewed = now;
      }
      wait = Math.min(wait, now - hold.taken, LOOK.most, hold.renewed + this.#ackWait / 4 - now);
    }
    if (this.#held.size > 0) this.#tickWithin(Math.max(wait, LOOK.least));
  }

  async #look(): Promise<void> {
    if (this.#looking || this.#link.session.aborted) return;
    this.#looking = true;
    try {
      const info = await this.#link.manager.consumers.info(this.#place.stream, CONSUMER);
      this.#ackWait = millis(info.config.ack_wait!);
      // The renewals of a job that the server has lost would hold the job that has its number now.
      for (const [message, hold] of this.#held) {
        if (hold.consumer === info.created) continue;
        if (await ifStillStored(this.#link, this.#place, message)) hold.consumer = info.created;
        else this.release(message);
      }
      this.#renew();
    } finally {
      this.#looking = false;
    }
  }
}
