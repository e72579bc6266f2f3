// The server's half of resumption: it grants lasting sessions, and gives them back to their owners.
import type { Channel } from "../transport/channel.ts";
import { MAX_DELAY } from "../transport/deadlines.ts";
import type { Account, MemoryBudget } from "../transport/memory_budget.ts";
import { lineOf } from "../transport/resume/first_line.ts";
import { LastingChannel, type LastingEvents } from "../transport/resume/lasting_channel.ts";
import { NOTHING } from "../transport/resume/ledger.ts";
import type { Peer } from "./context.ts";

const SECRET_BYTES = 16;
/** About what a session takes in memory when it keeps no bytes at all. */
const SESSION_BYTES = 32 * 1024;

/** The sessions of one server that may outlive their connections. */
export class Resumption {
  /** The longest that a session waits, in milliseconds. 0 once no client can come back. */
  limit: number;
  readonly budget: MemoryBudget;
  /** By their secrets. */
  readonly sessions = new Map<string, KeptSession>();
  /** Those with no connection, the longest waiting first. */
  readonly waiting = new Set<KeptSession>();

  constructor(limit: number, budget: MemoryBudget) {
    this.limit = limit;
    this.budget = budget;
  }

  /** The server listens no more, so a session now ends with its connection. */
  close(): void {
    this.limit = 0;
    for (const session of this.waiting) session.channel.close();
  }

  /** A waiting session holds no socket, so behind `server.fetch` nothing else bounds their count. */
  addWaiting(session: KeptSession): void {
    const [oldest] = this.waiting;
    const isFull = this.waiting.size * SESSION_BYTES >= this.budget.limit;
    if (isFull) oldest.channel.close(this.budget.exhausted());
    this.waiting.add(session);
  }
}

/** One session, with the timer that ends it while it has no connection. */
export class KeptSession implements LastingEvents {
  readonly secret = crypto.getRandomValues(new Uint8Array(SECRET_BYTES)).toHex();
  readonly channel: LastingChannel = new LastingChannel(this);
  readonly owner: Peer;
  readonly limit: number;
  readonly #all: Resumption;
  readonly #account: Account;
  readonly #tellLink: (isInterrupted: boolean) => void;
  #expiry: ReturnType<typeof setTimeout> | undefined;

  constructor(
    all: Resumption,
    owner: Peer,
    limit: number,
    tellLink: (isInterrupted: boolean) => void,
  ) {
    this.#all = all;
    this.#tellLink = tellLink;
    this.owner = owner;
    this.limit = limit;
    this.#account = all.budget.open((error) => queueMicrotask(() => this.channel.close(error)));
    all.sessions.set(this.secret, this);
  }

  resume(connection: Channel, peerReceived: number): void {
    clearTimeout(this.#expiry);
    this.#all.waiting.delete(this);
    const answer = lineOf({ Received: this.channel.ledger.received });
    this.channel.attach(connection, peerReceived, NOTHING, answer);
    this.#tellLink(false);
  }

  lost(): void {
    if (this.#all.limit === 0) return this.channel.close();
    this.#tellLink(true);
    this.#all.addWaiting(this);
    this.#expiry = setTimeout(() => {
      this.channel.close(new Error(`it was not resumed within ${this.limit} ms`));
    }, Math.min(this.limit, MAX_DELAY));
  }

  closed(): void {
    clearTimeout(this.#expiry);
    this.#account.close();
    this.#all.waiting.delete(this);
    this.#all.sessions.delete(this.secret);
  }

  resized(): void {
    this.#account.charge(this.channel.ledger.size - this.#account.held);
  }
}
