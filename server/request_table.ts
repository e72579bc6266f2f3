import type { RequestRecord } from "./request_record.ts";

/**
 * A connection's unanswered calls, by key. Keys mostly rise one by one, so a key's low bits are its
 * slot, which spares a Map's hashing and rehashing. The peer chooses them, though, and those whose
 * slot is taken do go in a Map.
 */
export class RequestTable {
  #slots: (RequestRecord | undefined)[] = new Array(4).fill(undefined);
  #displaced: Map<number, RequestRecord> | undefined;
  #added = 0;
  size = 0;

  get(key: number): RequestRecord | undefined {
    const request = this.#slots[key & (this.#slots.length - 1)];
    return request !== undefined && request.key === key ? request : this.#displaced?.get(key);
  }

  add(request: RequestRecord): void {
    if (++this.size * 2 > this.#slots.length) this.#grow();
    request.order = this.#added++;
    const slot = request.key & (this.#slots.length - 1);
    if (this.#slots[slot] === undefined) this.#slots[slot] = request;
    else (this.#displaced ??= new Map()).set(request.key, request);
  }

  remove(request: RequestRecord): void {
    const slot = request.key & (this.#slots.length - 1);
    if (this.#slots[slot] === request) this.#slots[slot] = undefined;
    else if (!this.#displaced?.delete(request.key)) return;
    else if (this.#displaced.size === 0) this.#displaced = undefined;
    this.size--;
  }

  /** The calls, in the order that they were added. */
  toArray(): RequestRecord[] {
    return [...this.#slots.filter((one) => one !== undefined), ...this.#displaced?.values() ?? []]
      .sort((a, b) => a.order - b.order);
  }

  #grow(): void {
    const slots = new Array(this.#slots.length * 2).fill(undefined);
    for (const request of this.#slots) {
      if (request !== undefined) slots[request.key & (slots.length - 1)] = request;
    }
    this.#slots = slots;
  }
}
