import type { Client } from "../../client/client.ts";
import { after, ignore, type Timer } from "../../transport/timers.ts";
import type { SessionListener, WorkerSession } from "../driver/driver.ts";
import type { PoolJob } from "../job/job.ts";
import { PoolError } from "../job/pool_error.ts";
import type { Share, Status } from "./messages.ts";

/** A worker is asked for its status this often, and is stalled while a question is older. */
export const PULSE_MILLISECONDS = 500;

/** What a session needs of the driver. */
export interface SessionOwner {
  /** Milliseconds for which a worker may be blocked. */
  readonly blockedLimit: number;
  readonly isClosing: boolean;
  /** The session has changed state, or has stalled or recovered. */
  changed(session: DirectSession): void;
}

/** A session only moves forward through these. */
const STATES = ["waiting", "serving", "leaving", "closed"] as const;

/** Watches over a worker that takes its own connections. It is given no jobs. */
export class DirectSession implements WorkerSession {
  readonly pid: number;
  state: typeof STATES[number] = "waiting";
  /** The last that the worker has reported. */
  counts: unknown;
  readonly #client: Client;
  readonly #owner: SessionOwner;
  #listener: SessionListener | undefined;
  #question: Promise<void> | undefined;
  #pulseTimer: Timer;
  /** In pulses, not by the clock: a host that was suspended must not blame its workers. */
  #missedPulses = 0;
  #hasAnswered = true;

  constructor(client: Client, { pid, counts }: Status, owner: SessionOwner) {
    this.pid = pid;
    this.counts = counts;
    this.#client = client;
    this.#owner = owner;
  }

  get isStalled(): boolean {
    return this.#missedPulses > 0;
  }

  attach(listener: SessionListener): void {
    this.#listener = listener;
    this.#client.onStateChange(() => this.#lose());
    this.#takePulse();
  }

  enlist(): void {
    this.#become("serving");
  }

  accept(share: Share): void {
    this.#client.call("accept", share).catch(ignore);
  }

  /** Brings `counts` up to date. */
  ask(): Promise<void> {
    return this.#question ??= this.#client.call<Status>("status").then((status) => {
      const { isStalled } = this;
      this.#question = undefined;
      this.#missedPulses = 0;
      this.#hasAnswered = true;
      this.counts = status.counts;
      if (isStalled) this.#owner.changed(this);
      if (status.wantsOut) this.#listener!.retire("stop_request");
    }, () => this.#lose());
  }

  run(job: PoolJob): void {
    job.fail(new PoolError("job", "unimplemented", "These workers take connections, not jobs"));
    this.#listener!.finished(job);
  }

  requestStop(): void {
    this.#become("leaving");
    this.#client.call<Status>("stop", { hasSuccessor: !this.#owner.isClosing })
      .then(({ counts }) => void (this.counts = counts), ignore)
      .then(() => this.#client.close());
  }

  salvage(): Promise<void> {
    return Promise.resolve();
  }

  close(): void {
    clearTimeout(this.#pulseTimer);
    this.#client.close();
    this.#become("closed");
  }

  #become(state: DirectSession["state"]): boolean {
    if (STATES.indexOf(state) <= STATES.indexOf(this.state)) return false;
    this.state = state;
    this.#owner.changed(this);
    return true;
  }

  #lose(problem?: string): void {
    if (this.#become("leaving")) this.#listener!.broken(problem);
  }

  readonly #takePulse = (): void => {
    if (!this.#hasAnswered && ++this.#missedPulses === 1) this.#owner.changed(this);
    const { blockedLimit } = this.#owner;
    if (this.#missedPulses * PULSE_MILLISECONDS >= blockedLimit) {
      this.#lose(`was blocked for ${blockedLimit} ms`);
    }
    this.#hasAnswered = false;
    this.ask();
    this.#pulseTimer = after(PULSE_MILLISECONDS, this.#takePulse);
  };
}
