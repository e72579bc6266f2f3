import { pause } from "../../client/pause.ts";
import type { Gateway } from "./gateway.ts";

export interface Entry {
  readonly address: string;
  readonly lease?: string;
}

/** A service's servers, by key. */
export type Entries = ReadonlyMap<string, Entry>;

/** In milliseconds: the shortest lease that etcd grants by default. */
const SHORTEST_LEASE = 2000;
/** The least time that servers get to register again, in milliseconds. */
const LEAST_GRACE = 5000;

/**
 * Keeps servers listed that lose their leases through etcd's fault, until they have had time to
 * register again. A watch cannot tell that from their death: an etcd that stalls says nothing, and
 * then deletes their keys. So etcd is asked about a lease four times in the life of the shortest,
 * and a silence of half that life counts as an outage.
 */
export class Outages implements AsyncDisposable {
  readonly #gateway: Gateway;
  readonly #closing = new AbortController();
  readonly #asking: Promise<void>;
  #entries: Entries = new Map();
  /** The life of each listed lease, in milliseconds, once etcd has told it. */
  #lives = new Map<string, number | undefined>();
  /** The keys that were listed at the last outage, less those whose servers are back. */
  #kept = new Map<string, Entry>();
  #graceEnds = 0;
  #lastHeard = performance.now();
  #failed = false;
  #listChanged = new AbortController();

  /** `gateway` is for its own use. */
  constructor(gateway: Gateway) {
    this.#gateway = gateway;
    this.#asking = this.#keepAsking();
  }

  /** When the servers that are listed only for an outage's sake will go, or `Infinity`. */
  get keepsUntil(): number {
    return this.#kept.keys().some((key) => !this.#entries.has(key)) ? this.#graceEnds : Infinity;
  }

  noteFailure(): void {
    this.#failed = true;
  }

  /** The list for clients, given what etcd has just said. */
  addressesOf(entries: Entries): string[] {
    this.#heard();
    if (performance.now() >= this.#graceEnds) this.#kept.clear();
    const back = new Set<string>();
    const lives = new Map<string, number | undefined>();
    for (const [key, { address, lease }] of entries) {
      if (!this.#entries.has(key)) back.add(address);
      if (lease !== undefined) lives.set(lease, this.#lives.get(lease));
    }
    for (const [key, { address }] of this.#kept) if (back.has(address)) this.#kept.delete(key);
    this.#entries = new Map(entries);
    this.#lives = lives;
    this.#listChanged.abort();
    const all = [...entries.values(), ...this.#kept.values()];
    return [...new Set(all.map(({ address }) => address))].sort();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    this.#listChanged.abort();
    return this.#asking;
  }

  #heard(): void {
    const now = performance.now();
    if (this.#failed || now - this.#lastHeard > this.#shortestLife() / 2) {
      // Only servers with a lease register again. An earlier outage's servers stay with them.
      if (now >= this.#graceEnds) this.#kept.clear();
      for (const [key, entry] of this.#entries) if (entry.lease) this.#kept.set(key, entry);
      const longest = this.#lives.values().reduce<number>((a, b = 0) => Math.max(a, b), 0);
      this.#graceEnds = now + Math.max(longest, LEAST_GRACE);
    }
    this.#failed = false;
    this.#lastHeard = now;
  }

  #shortestLife(): number {
    return this.#lives.values().reduce<number>((a, b = SHORTEST_LEASE) => Math.min(a, b), Infinity);
  }

  async #keepAsking(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const unknown = this.#lives.entries().find(([, life]) => life === undefined)?.[0];
      const wait = this.#lastHeard + this.#shortestLife() / 4 - performance.now();
      if (unknown === undefined && wait > 0) {
        this.#listChanged = new AbortController();
        await pause(Math.min(wait, 3_600_000), this.#listChanged.signal);
        continue;
      }
      const ID = unknown ?? this.#lives.keys().next().value!;
      try {
        const answer = await this.#gateway
          .request<{ grantedTTL?: string }>("lease/timetolive", { ID }, signal);
        this.#heard();
        // A lease that is gone has no life to tell, and its key is about to go too.
        const life = Math.max(Number(answer.grantedTTL) * 1000 || 0, SHORTEST_LEASE);
        if (this.#lives.has(ID)) this.#lives.set(ID, this.#lives.get(ID) ?? life);
      } catch {
        // The silence speaks for itself, and the watch reports what is wrong.
        await pause(SHORTEST_LEASE / 2, signal);
      }
    }
  }
}
