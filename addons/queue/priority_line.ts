interface Place<T> {
  readonly item: T;
  readonly priority: number;
  readonly arrival: number;
}

/** One count for all lines, so that their heads can be compared. */
let arrivals = 0;

/** Items by lowest priority number, and then by arrival: a binary heap. */
export class PriorityLine<T> {
  #heap: Place<T>[] = [];

  get size(): number {
    return this.#heap.length;
  }

  /** Whether this line's first item goes before the other's. Neither may be empty. */
  leads(other: PriorityLine<T>): boolean {
    return isBefore(this.#heap[0], other.#heap[0]);
  }

  add(item: T, priority: number): void {
    const heap = this.#heap;
    const place = { item, priority, arrival: arrivals++ };
    let index = heap.length;
    for (; index > 0 && isBefore(place, heap[(index - 1) >> 1]); index = (index - 1) >> 1) {
      heap[index] = heap[(index - 1) >> 1];
    }
    heap[index] = place;
  }

  shift(): T | undefined {
    const heap = this.#heap;
    const last = heap.pop();
    if (last === undefined || heap.length === 0) return last?.item;
    const { item } = heap[0];
    let index = 0;
    for (let child = 1; child < heap.length; index = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (isBefore(last, heap[child])) break;
      heap[index] = heap[child];
    }
    heap[index] = last;
    return item;
  }

  clear(): void {
    this.#heap = [];
  }
}

function isBefore(a: Place<unknown>, b: Place<unknown>): boolean {
  return a.priority === b.priority ? a.arrival < b.arrival : a.priority < b.priority;
}
