// One listener for each signal, however many calls share it: adding and removing a listener for
// each call takes time in proportion to their number.

export interface Abortable {
  onAbort(reason: unknown): void;
}

class Watchers extends Set<Abortable> {
  signal!: AbortSignal;
  readonly listener = (): void => {
    for (const watcher of [...this]) watcher.onAbort(this.signal.reason);
  };
}

const watchersOf = new WeakMap<AbortSignal, Watchers>();

export function watchAbort(signal: AbortSignal, watcher: Abortable): void {
  let watchers = watchersOf.get(signal);
  if (watchers === undefined) {
    watchersOf.set(signal, watchers = new Watchers());
    watchers.signal = signal;
  }
  if (watchers.size === 0) signal.addEventListener("abort", watchers.listener);
  watchers.add(watcher);
}

export function forgetAbort(signal: AbortSignal, watcher: Abortable): void {
  const watchers = watchersOf.get(signal);
  if (watchers?.delete(watcher) && watchers.size === 0) {
    signal.removeEventListener("abort", watchers.listener);
  }
}
