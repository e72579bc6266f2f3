/**
 * - `connected`: a server takes calls.
 * - `reconnecting`: none does now, but one may again.
 * - `closed`: the client was closed, or has lost a connection that it cannot open again.
 */
export type ClientState = "connected" | "reconnecting" | "closed";

type Listener = (state: ClientState) => void;

/**
 * A client's state, and those who follow it.
 *
 * @internal
 */
export class Status {
  state: ClientState = "connected";
  readonly #listeners = new Set<Listener>();
  readonly #onListenersChange: (() => void) | undefined;

  constructor(onListenersChange?: () => void) {
    this.#onListenersChange = onListenersChange;
  }

  /** True while someone waits to hear of a new connection. */
  get isAwaited(): boolean {
    return this.state === "reconnecting" && this.#listeners.size > 0;
  }

  watch(listener: Listener): () => void {
    if (typeof listener !== "function") throw new TypeError("A listener must be a function");
    this.#listeners.add(listener);
    this.#onListenersChange?.();
    return () => {
      this.#listeners.delete(listener);
      this.#onListenersChange?.();
    };
  }

  set(state: ClientState): void {
    if (state === this.state || this.state === "closed") return;
    this.state = state;
    // Not now: a listener may call or throw, and a connection is in the middle of its bookkeeping.
    for (const listener of this.#listeners) {
      queueMicrotask(() => this.#listeners.has(listener) && listener(state));
    }
  }
}
