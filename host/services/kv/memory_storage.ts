import { RpcError } from "../../../base/rpc_error.ts";
import type { Expiry, Item, Storage } from "./storage.ts";

export interface MemorySettings {
  /** In MB. */
  readonly max_memory: number;
  /** Seconds between sweeps of what has expired. */
  readonly interval: number;
}

/** About what V8 spends on a map entry, its record and an array buffer. */
const ITEM_OVERHEAD = 300;

const sizeOf = (item?: Item) => item ? ITEM_OVERHEAD + 2 * item.key.length + item.value.length : 0;

/** When it is full it refuses, since RoadRunner's users count on nothing being evicted. */
export class MemoryStorage implements Storage {
  readonly #items = new Map<string, Item>();
  readonly #megabytes: number;
  readonly #sweeper: ReturnType<typeof setInterval>;
  #bytes = 0;
  /** No item ends before this, so a sweep can often be skipped. */
  #firstExpiry = Infinity;

  constructor({ max_memory, interval }: MemorySettings) {
    this.#megabytes = max_memory;
    this.#sweeper = setInterval(() => this.#sweep(), interval * 1000);
  }

  set(items: readonly Item[]): void {
    const latest = [...new Map(items.map((item) => [item.key, item])).values()];
    if (!this.#fits(latest)) {
      this.#sweep();
      if (!this.#fits(latest)) {
        const message = `it is full: its max_memory is ${this.#megabytes} MB`;
        throw new RpcError("resource_exhausted", message);
      }
    }
    for (const item of latest) this.#put(item);
  }

  values(keys: readonly string[]): (Uint8Array | undefined)[] {
    return keys.map((key) => this.#find(key)?.value);
  }

  expiries(keys: readonly string[]): (number | undefined)[] {
    return keys.map((key) => this.#find(key)?.expires);
  }

  expire(items: readonly Expiry[]): void {
    for (const { key, expires } of items) {
      const item = this.#find(key);
      if (item) this.#put({ ...item, expires });
    }
  }

  delete(keys: readonly string[]): void {
    for (const key of keys) this.#remove(key);
  }

  clear(): void {
    this.#items.clear();
    this.#bytes = 0;
  }

  close(): void {
    clearInterval(this.#sweeper);
  }

  #fits(items: readonly Item[]): boolean {
    let bytes = this.#bytes;
    for (const item of items) bytes += sizeOf(item) - sizeOf(this.#items.get(item.key));
    return bytes <= this.#megabytes * 2 ** 20;
  }

  #find(key: string): Item | undefined {
    const item = this.#items.get(key);
    return item && item.expires > Date.now() ? item : undefined;
  }

  #put(item: Item): void {
    this.#remove(item.key);
    this.#items.set(item.key, item);
    this.#bytes += sizeOf(item);
    this.#firstExpiry = Math.min(this.#firstExpiry, item.expires);
  }

  #remove(key: string): void {
    this.#bytes -= sizeOf(this.#items.get(key));
    this.#items.delete(key);
  }

  #sweep(): void {
    const now = Date.now();
    if (now < this.#firstExpiry) return;
    this.#firstExpiry = Infinity;
    for (const { key, expires } of this.#items.values()) {
      if (expires <= now) this.#remove(key);
      else this.#firstExpiry = Math.min(this.#firstExpiry, expires);
    }
  }
}
