import { RpcError } from "../../base/rpc_error.ts";
import type { Link } from "../link.ts";
import { ITEM_OVERHEAD, WINDOW } from "./window.ts";

type Source = Pick<Link, "send"> & Partial<Pick<Link, "messageCost" | "account">>;
type Step = IteratorResult<unknown, undefined>;

interface Waiter {
  resolve(step: Step): void;
  reject(error: RpcError): void;
}

const DONE: Step = Object.freeze({ done: true, value: undefined });

/** The receiving end of a stream: it holds items until they are read, and pays back credit. */
export class Inflow implements AsyncIterableIterator<unknown> {
  readonly #link: Source;
  readonly #id: number;
  readonly #isCaller: boolean;
  readonly #onLeave: () => void;
  /** Items, their credit and their memory in turn. `#arriving` becomes `#reading` when that runs out. */
  #arriving: unknown[] = [];
  #reading: unknown[] = [];
  #readAt = 0;
  readonly #waiters: Waiter[] = [];
  #credit = WINDOW;
  #consumed = 0;
  /** The memory of the items that it holds, as the link's account knows it. */
  #kept = 0;
  /** The part of that for the item read last, which a loop holds until it gets the next. */
  #lastRead = 0;
  #ended = false;
  #error: RpcError | undefined;

  /** `onLeave` is called if the reader leaves before the end. */
  constructor(link: Source, id: number, isCaller: boolean, onLeave: () => void) {
    this.#link = link;
    this.#id = id;
    this.#isCaller = isCaller;
    this.#onLeave = onLeave;
  }

  /** Takes an item that has arrived. Throws if its sender had no credit for it. */
  push(item: unknown, size: number): void {
    if (this.#ended) return;
    if (this.#credit <= 0) throw new RpcError("internal", "A stream's item came without credit");
    const cost = size + ITEM_OVERHEAD;
    this.#credit -= cost;
    const memory = this.#isCaller ? 0 : (this.#link.messageCost ?? 0) + ITEM_OVERHEAD;
    this.#keep(memory);
    if (this.#waiters.length === 0) this.#arriving.push(item, cost, memory);
    else this.#waiters.shift()!.resolve(this.#consume(item, cost, memory));
  }

  /** An item has come to take the place of the one read last, which no longer counts. */
  forgetLastRead(): void {
    this.#keep(-Math.min(this.#lastRead, this.#kept));
    this.#lastRead = 0;
  }

  /** Takes the items that it still holds off the link's account, as their call is over. */
  settleAccount(): void {
    this.#keep(-this.#kept);
  }

  /** Ends the stream behind the items that it holds, with `error` if it failed. */
  end(error?: RpcError): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#error = error;
    for (const waiter of this.#waiters.splice(0)) {
      if (error === undefined) waiter.resolve(DONE);
      else waiter.reject(error);
    }
  }

  /** Ends the stream now, and drops the items that it holds. */
  abort(error?: RpcError): void {
    if (this.#readAt < this.#reading.length || this.#arriving.length > 0) this.#error ??= error;
    this.#arriving = [];
    this.#reading = [];
    this.#readAt = 0;
    this.settleAccount();
    this.end(error);
  }

  next(): Promise<Step> {
    if (this.#readAt === this.#reading.length && this.#arriving.length > 0) {
      this.#reading = this.#arriving;
      this.#arriving = [];
      this.#readAt = 0;
    }
    if (this.#readAt < this.#reading.length) {
      const item = this.#reading[this.#readAt];
      this.#reading[this.#readAt++] = undefined;
      const cost = this.#reading[this.#readAt++] as number;
      return Promise.resolve(this.#consume(item, cost, this.#reading[this.#readAt++] as number));
    }
    if (this.#error !== undefined) return Promise.reject(this.#error);
    if (this.#ended) return Promise.resolve(DONE);
    return new Promise((resolve, reject) => this.#waiters.push({ resolve, reject }));
  }

  return(): Promise<Step> {
    const wasFlowing = !this.#ended;
    this.abort();
    this.#error = undefined;
    if (wasFlowing) this.#onLeave();
    return Promise.resolve(DONE);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #keep(bytes: number): void {
    this.#kept += bytes;
    this.#link.account?.keep(bytes);
  }

  #consume(value: unknown, cost: number, memory: number): Step {
    this.forgetLastRead();
    this.#lastRead = memory;
    this.#consumed += cost;
    if (this.#consumed >= WINDOW / 2 && !this.#ended) {
      const amount = this.#consumed;
      this.#credit += amount;
      this.#consumed = 0;
      this.#link.send({ kind: "credit", id: this.#id, fromCaller: this.#isCaller, body: amount });
    }
    return { done: false, value };
  }
}
