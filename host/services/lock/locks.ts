import { RpcError } from "../../../base/rpc_error.ts";

export const MAX_LOCKS = 100_000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** Times are in milliseconds, and may be `Infinity`. */
interface Claim {
  readonly id: string;
  readonly isExclusive: boolean;
  readonly ttl: number;
}

interface Waiter extends Claim {
  answer(isGranted: boolean): void;
}

interface Resource {
  readonly name: string;
  /** For each id, what cancels its expiry. */
  readonly holders: Map<string, () => void>;
  readonly waiters: Set<Waiter>;
  isExclusive: boolean;
}

/** Read and write locks by name. Waiters are served in order, so readers cannot starve a writer. */
export class Locks {
  readonly #resources = new Map<string, Resource>();
  /** Holders and waiters together. */
  #count = 0;

  /** Gives false if the lock is not had within `wait`, or before `signal` fires. */
  acquire(name: string, claim: Claim, wait: number, signal: AbortSignal): Promise<boolean> {
    if (this.#count >= MAX_LOCKS) {
      throw new RpcError("resource_exhausted", `${MAX_LOCKS} locks are held or awaited already`);
    }
    if (signal.aborted) return Promise.resolve(false);
    const resource = this.#resources.get(name) ??
      { name, holders: new Map(), waiters: new Set(), isExclusive: false };
    this.#resources.set(name, resource);
    return new Promise((resolve) => {
      const giveUp = () => {
        waiter.answer(false);
        this.#serve(resource);
      };
      const cancel = after(wait, giveUp);
      const waiter: Waiter = {
        ...claim,
        answer: (isGranted) => {
          cancel();
          signal.removeEventListener("abort", giveUp);
          resource.waiters.delete(waiter);
          this.#count--;
          resolve(isGranted);
        },
      };
      signal.addEventListener("abort", giveUp);
      resource.waiters.add(waiter);
      this.#count++;
      this.#serve(resource);
    });
  }

  /** Without an `id`, whether anyone holds it. */
  isHeld(name: string, id?: string): boolean {
    const holders = this.#resources.get(name)?.holders;
    return holders !== undefined && (id === undefined || holders.has(id));
  }

  /** Without an `id`, it is taken from all who hold it. */
  release(name: string, id?: string): boolean {
    if (!this.isHeld(name, id)) return false;
    const resource = this.#resources.get(name)!;
    for (const one of id === undefined ? [...resource.holders.keys()] : [id]) {
      this.#drop(resource, one);
    }
    this.#serve(resource);
    return true;
  }

  /** Makes a lock last for `ttl` from now. */
  prolong(name: string, id: string, ttl: number): boolean {
    if (!this.isHeld(name, id)) return false;
    this.#hold(this.#resources.get(name)!, id, ttl);
    return true;
  }

  close(): void {
    for (const { name, waiters } of this.#resources.values()) {
      for (const waiter of waiters) waiter.answer(false);
      this.release(name);
    }
  }

  #serve(resource: Resource): void {
    const { holders, waiters } = resource;
    let isFirst = true;
    for (const waiter of waiters) {
      const { id, isExclusive } = waiter;
      // A reader goes ahead of those who wait for it: to renew, or if it is alone, to write.
      const isReader = !resource.isExclusive && holders.has(id);
      const isGranted = isReader
        ? !isExclusive || holders.size === 1
        : isFirst && (holders.size === 0 || !isExclusive && !resource.isExclusive);
      if (isGranted) {
        resource.isExclusive = isExclusive;
        this.#hold(resource, id, waiter.ttl);
        waiter.answer(true);
      } else if (resource.isExclusive) break;
      else isFirst = false;
    }
    if (holders.size === 0) this.#resources.delete(resource.name);
  }

  #hold(resource: Resource, id: string, ttl: number): void {
    this.#drop(resource, id);
    resource.holders.set(id, after(ttl, () => this.release(resource.name, id)));
    this.#count++;
  }

  #drop({ holders }: Resource, id: string): void {
    holders.get(id)?.();
    if (holders.delete(id)) this.#count--;
  }
}

/** A timer of any length. It returns what cancels it. */
function after(milliseconds: number, action: () => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const arm = (left: number) => {
    timer = left > LONGEST_TIMER
      ? setTimeout(arm, LONGEST_TIMER, left - LONGEST_TIMER)
      : setTimeout(action, left);
  };
  if (milliseconds !== Infinity) arm(milliseconds);
  return () => clearTimeout(timer);
}
