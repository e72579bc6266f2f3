import { dial } from "../../dial.ts";
import { settlesWithin } from "../../transport/timers.ts";
import type { Driver, Invitation, WorkerSession } from "../driver/driver.ts";
import type { PoolSettings } from "../driver/settings.ts";
import { invite } from "../native/invitation.ts";
import type { RelayChannel } from "../relay/relay_channel.ts";
import { type PortDescription, PORTS_VARIABLE, type Status } from "./messages.ts";
import { DirectSession, PULSE_MILLISECONDS, type SessionOwner } from "./session.ts";

/** Lends ports to workers, and shares their sockets out among those that are fit to serve. */
export class DirectDriver implements Driver, SessionOwner {
  readonly blockedLimit: number;
  isClosing = false;
  /** Gets the last counts of each worker that has gone. */
  onLastCounts: ((counts: unknown) => void) | undefined;
  readonly #ports: readonly PortDescription[];
  /** Oldest first. */
  readonly #sessions = new Set<DirectSession>();
  #isSharingDue = false;

  constructor(ports: readonly PortDescription[], blockedLimit: number) {
    this.#ports = ports;
    this.blockedLimit = blockedLimit;
  }

  /** What each living worker has last reported. */
  get counts(): unknown[] {
    return Array.from(this.#sessions, ({ counts }) => counts);
  }

  /** Brings `counts` up to date, except for workers that are blocked. */
  async refresh(): Promise<void> {
    const answers = this.#sessions.values().filter((it) => !it.isStalled).map((it) => it.ask());
    await settlesWithin(Promise.all(answers), PULSE_MILLISECONDS);
  }

  invite(sharedRelay: string | undefined, settings: PoolSettings): Invitation {
    const invitation = invite(sharedRelay, settings, true);
    const env = { ...invitation.env, [PORTS_VARIABLE]: JSON.stringify(this.#ports) };
    return { ...invitation, env };
  }

  async greet(channel: RelayChannel): Promise<WorkerSession> {
    const client = await dial(channel, { heartbeat: 0, openingTimeout: Infinity });
    return new DirectSession(client, await client.call<Status>("status"), this);
  }

  changed(session: DirectSession): void {
    if (session.state === "serving") this.#sessions.add(session);
    if (session.state === "closed" && this.#sessions.delete(session)) {
      this.onLastCounts?.(session.counts);
    }
    // Later, since a reload changes all of the sessions in one turn.
    if (!this.#isSharingDue) queueMicrotask(() => this.#shareOut());
    this.#isSharingDue = true;
  }

  #shareOut(): void {
    this.#isSharingDue = false;
    const fit = [...this.#sessions].filter((it) => it.state === "serving" && !it.isStalled);
    fit.forEach((session, place) => session.accept({ place, of: fit.length }));
  }
}
