// Every deadline in the process, in one binary heap under one timer.

/** Something that can run out of time. */
export interface Expiring {
  /** On the clock of `performance.now()`. */
  expiresAt: number;
  /** Its place in the heap, or -1. */
  heapIndex: number;
  expire(): void;
}

/** A longer delay overflows `setTimeout`, which then fires at once. */
export const MAX_DELAY = 2 ** 31 - 1;

const heap: Expiring[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;
let timerAt = Infinity;

export function watchDeadline(item: Expiring): void {
  heap.push(item);
  settle(item, heap.length - 1);
  if (item.expiresAt < timerAt) arm();
}

export function forgetDeadline(item: Expiring): void {
  const index = item.heapIndex;
  if (index < 0) return;
  item.heapIndex = -1;
  const last = heap.pop()!;
  if (last !== item) settle(last, index);
  // A timer that fires too early is harmless, but one that is left keeps the process alive.
  if (heap.length === 0) arm();
}

function arm(): void {
  clearTimeout(timer);
  timerAt = heap.length === 0 ? Infinity : heap[0].expiresAt;
  if (heap.length === 0) return;
  timer = setTimeout(
    fire,
    Math.min(Math.max(Math.ceil(timerAt - performance.now()), 0), MAX_DELAY),
  );
}

function fire(): void {
  const now = performance.now();
  while (heap.length > 0 && heap[0].expiresAt <= now) {
    const item = heap[0];
    forgetDeadline(item);
    item.expire();
  }
  arm();
}

/** Moves `item` up or down from the vacant `index` to where it belongs. */
function settle(item: Expiring, index: number): void {
  while (index > 0 && heap[(index - 1) >> 1].expiresAt > item.expiresAt) {
    index = moveInto(index, (index - 1) >> 1);
  }
  for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
    if (child + 1 < heap.length && heap[child + 1].expiresAt < heap[child].expiresAt) child++;
    if (heap[child].expiresAt >= item.expiresAt) break;
    index = moveInto(index, child);
  }
  heap[index] = item;
  item.heapIndex = index;
}

function moveInto(vacant: number, from: number): number {
  heap[vacant] = heap[from];
  heap[vacant].heapIndex = vacant;
  return from;
}
