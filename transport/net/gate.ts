import { descriptorRoom, prepareForShortage } from "./descriptors.ts";

const DEFAULT_MAX_CONNECTIONS = 10_000;
const MAX_SPARE = 1024;
/** A program that takes a few connections and ends need not pay for the preparation. */
const PREPARE_AT = 4;

/** A connection's standing with a gate. It starts as a stranger. */
export interface Place {
  /** The stranger has said who it is, so a flood of silent ones does not turn it out. */
  introduce(): void;
  /** Makes it one of the `limit` connections that are never turned out. False if all are taken. */
  take(): boolean;
  /** The connection has closed. */
  leave(): void;
}

type Evict = () => void;

/** The gates that have strangers, for when the whole process is short of descriptors. */
const occupied = new Set<Gate>();

/**
 * Counts a listener's connections. Strangers may use the free places and some spare ones, and a
 * newcomer turns the oldest of them out, so they never keep anybody from a place.
 */
export class Gate {
  readonly limit: number;
  readonly #spare = Math.min(MAX_SPARE, Math.ceil(descriptorRoom() / 8));
  #taken = 0;
  /** Oldest first. */
  readonly #silent = new Set<Evict>();
  readonly #introduced = new Set<Evict>();

  /** The default is 10,000, or as many as the process has descriptors for. */
  constructor(limit?: number) {
    this.limit = limit ??
      Math.max(1, Math.min(DEFAULT_MAX_CONNECTIONS, descriptorRoom() - this.#spare));
  }

  /** Frees a descriptor, if any listener has a stranger. */
  static evictAnyStranger(): boolean {
    for (const gate of occupied) return gate.#evict();
    return false;
  }

  /** Notes a new connection. `close` turns it out, while it is a stranger. */
  arrive(close: () => void): Place {
    const count = this.#taken + this.#silent.size + this.#introduced.size;
    if (count >= PREPARE_AT) prepareForShortage();
    if (count >= this.limit + this.#spare) this.#evict();
    const evict = () => close();
    let state: "stranger" | "taken" | "left" = "stranger";
    this.#silent.add(evict);
    occupied.add(this);
    return {
      introduce: () => void (this.#silent.delete(evict) && this.#introduced.add(evict)),
      take: () => {
        if (state !== "stranger") return state === "taken";
        if (this.#taken >= this.limit) return false;
        this.#forget(evict);
        this.#taken++;
        state = "taken";
        return true;
      },
      leave: () => {
        if (state === "taken") this.#taken--;
        else this.#forget(evict);
        state = "left";
      },
    };
  }

  #evict(): boolean {
    // The larger group gives way, or a flood of wrong tokens would leave no room to send a right one.
    const group = this.#introduced.size > this.#silent.size ? this.#introduced : this.#silent;
    for (const evict of group) {
      this.#forget(evict);
      evict();
      return true;
    }
    return false;
  }

  #forget(evict: Evict): void {
    this.#silent.delete(evict);
    this.#introduced.delete(evict);
    if (this.#silent.size + this.#introduced.size === 0) occupied.delete(this);
  }
}
