// One bound on what all of a server's connections hold together.
import { RpcError } from "../base/rpc_error.ts";

export const DEFAULT_MAX_BUFFERED_BYTES = 1024 * 1024 * 1024;
/** The default budget has room for this many of the largest messages. */
const BUFFERED_MESSAGES = 16;

export const defaultBudget = (maxMessageBytes: number): number =>
  Math.max(DEFAULT_MAX_BUFFERED_BYTES, BUFFERED_MESSAGES * maxMessageBytes);

/** A connection that holds no more than this is never held back, and its calls never refused. */
const SMALL_BYTES = 256 * 1024;
/** Large input waits past this share of the limit. The rest is for small calls and for replies. */
const INPUT_SHARE = 1 / 2;
/** Past this share, a peer that does not read its replies gets no further large ones. */
const OUTPUT_SHARE = 7 / 8;
/** Strangers together hold no more than this share, so they alone make nobody wait or give way. */
const STRANGERS_SHARE = 1 / 4;
/** When input has waited this long and none got its turn, whoever holds most has stalled. */
const STALL_MILLISECONDS = 2000;

interface Waiter {
  readonly bytes: number;
  readonly resume: () => void;
}

/**
 * Near its limit it holds large input back, and lets one message through at a time so that some
 * message always ends. Over its limit, or when nothing moves, it sheds the largest user.
 */
export class MemoryBudget {
  limit: number;
  /** Unfinished input and unsent output. */
  used = 0;
  /** Decoded values that handlers have yet to finish with. Shedding would not free these. */
  kept = 0;
  readonly #accounts = new Set<Account>();
  readonly #strangers = new Set<Account>();
  /** The strangers' part of `used`. */
  #usedByStrangers = 0;
  /** Oldest first. */
  readonly #waiters = new Map<Account, Waiter>();
  /** The one account whose input may grow while the others wait. */
  #favoured: Account | undefined;
  #stallTimer: ReturnType<typeof setTimeout> | undefined;
  #isShedding = false;

  constructor(limit: number = DEFAULT_MAX_BUFFERED_BYTES) {
    this.limit = limit;
  }

  /** Opens a connection's account. `shed` must close the connection, and may come at any charge. */
  open(shed: (error: RpcError) => void): Account {
    const account = new Account(this, shed);
    this.#accounts.add(account);
    return account;
  }

  /** Counts `account` as a stranger's until `passed` resolves. */
  distrust(account: Account, passed: Promise<void>): void {
    account.isStranger = true;
    this.#strangers.add(account);
    this.chargeStrangers(account.held);
    passed.then(() => this.#forgetStranger(account));
  }

  chargeStrangers(bytes: number): void {
    this.#usedByStrangers += bytes;
    const most = Math.max(this.limit * STRANGERS_SHARE, SMALL_BYTES);
    while (bytes > 0 && this.#usedByStrangers > most) this.#shedLargest(this.#strangers);
  }

  /** True when buffers should be no larger than they must. */
  get isShort(): boolean {
    return this.used > this.limit * INPUT_SHARE / 2;
  }

  exhausted(): RpcError {
    const message = `The server is at its limit of ${this.limit} buffered bytes (maxBufferedBytes)`;
    return new RpcError("resource_exhausted", message);
  }

  ask(account: Account, bytes: number): Promise<void> | undefined {
    if (this.#mayGrow(account, bytes)) return void account.charge(bytes);
    return new Promise((resolve) => {
      const earlier = this.#waiters.get(account);
      const resume = () => (earlier?.resume(), resolve());
      this.#waiters.set(account, { bytes: bytes + (earlier?.bytes ?? 0), resume });
      if (this.#stallTimer === undefined) this.#watchForStall();
    });
  }

  /** Memory has come free, or `account` has finished its message. */
  review(finished?: Account): void {
    if (finished === this.#favoured) this.#favoured = undefined;
    if (this.#waiters.size === 0) return;
    for (const [account, { bytes }] of this.#waiters) {
      if (!this.#mayGrow(account, bytes)) continue;
      this.#stopWaiting(account);
      this.#watchForStall();
      account.charge(bytes);
    }
  }

  close(account: Account): void {
    this.#forgetStranger(account);
    this.used -= account.held;
    account.held = 0;
    this.#accounts.delete(account);
    this.#stopWaiting(account);
    this.review(account);
  }

  shedExcess(): void {
    if (this.#isShedding) return;
    this.#isShedding = true;
    while (this.used > this.limit && this.#accounts.size > 0) {
      this.#shedLargest(this.#usedByStrangers > SMALL_BYTES ? this.#strangers : this.#accounts);
    }
    this.#isShedding = false;
  }

  #forgetStranger(account: Account): void {
    if (this.#strangers.delete(account)) this.#usedByStrangers -= account.held;
    account.isStranger = false;
  }

  #mayGrow(account: Account, bytes: number): boolean {
    if (account === this.#favoured || account.held + bytes <= SMALL_BYTES) return true;
    // The more a connection holds, the sooner it waits, so middling messages pass huge ones.
    if (this.used + bytes + account.held <= this.limit * INPUT_SHARE) return true;
    return (this.#favoured ??= account) === account;
  }

  #stopWaiting(account: Account): void {
    this.#waiters.get(account)?.resume();
    this.#waiters.delete(account);
    if (this.#waiters.size === 0) this.#watchForStall();
  }

  /** Starts the wait anew, or ends it if nobody waits. */
  #watchForStall(): void {
    clearTimeout(this.#stallTimer);
    this.#stallTimer = this.#waiters.size === 0
      ? undefined
      : setTimeout(() => this.#breakStall(), STALL_MILLISECONDS);
  }

  #breakStall(): void {
    this.#watchForStall();
    const holders = [...this.#accounts].filter((one) =>
      !this.#waiters.has(one) && one.held > SMALL_BYTES
    );
    this.#shedLargest(holders.length > 0 ? holders : this.#waiters.keys());
  }

  #shedLargest(accounts: Iterable<Account>): void {
    let largest: Account | undefined;
    for (const account of accounts) if (account.held > (largest?.held ?? -1)) largest = account;
    largest?.close();
    largest?.shed(this.exhausted());
  }
}

/** What one connection holds of a budget. Once it is closed, it counts nothing more. */
export class Account {
  readonly budget: MemoryBudget;
  readonly shed: (error: RpcError) => void;
  held = 0;
  /** Its share of the budget's `kept`. This outlasts the connection, as handlers do. */
  kept = 0;
  isStranger = false;
  #isClosed = false;

  constructor(budget: MemoryBudget, shed: (error: RpcError) => void) {
    this.budget = budget;
    this.shed = shed;
  }

  /** Charges for more input. If it gives a promise, nothing may be read until that resolves. */
  ask(bytes: number): Promise<void> | undefined {
    return this.#isClosed ? undefined : this.budget.ask(this, bytes);
  }

  /** Gives back what `ask` charged, when a message is whole. */
  finish(bytes: number): void {
    this.charge(-bytes);
    this.budget.review(this);
  }

  /** Charges for bytes that exist already, such as output. A negative count gives them back. */
  charge(bytes: number): void {
    if (this.#isClosed) return;
    const { budget } = this;
    this.held += bytes;
    budget.used += bytes;
    if (this.isStranger) budget.chargeStrangers(bytes);
    if (bytes < -SMALL_BYTES) budget.review();
    else if (bytes > 0 && budget.used > budget.limit) budget.shedExcess();
  }

  /** True if further replies would only push the server over its limit, and have this shed. */
  get isHog(): boolean {
    const { used, limit } = this.budget;
    return used > limit * OUTPUT_SHARE && this.held > limit - used;
  }

  /** Whether there is room to keep a decoded value that costs `bytes`. One connection gets half. */
  mayKeep(bytes: number): boolean {
    const { kept, limit } = this.budget;
    const own = this.kept + bytes;
    return kept + bytes + this.kept <= limit || kept === 0 || own <= SMALL_BYTES;
  }

  /** Counts a decoded value. A negative count lets it go. */
  keep(bytes: number): void {
    this.kept += bytes;
    this.budget.kept += bytes;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.budget.close(this);
  }
}
