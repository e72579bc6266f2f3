/** The events of a host, by name, each with what its listeners get. */
export interface HostEvents {
  /** A service has started. */
  "service.started": { readonly service: string };
  /** A service has stopped. */
  "service.stopped": { readonly service: string };
  /** A listener is open. `address` is a URL with the port that was bound. */
  "listening": { readonly service: string; readonly address: string };
  /** A new configuration is in force. */
  "config.reloaded": Record<never, never>;
  /** A new configuration was refused, and the old one goes on. */
  "config.refused": { readonly error: Error };
  /** A service's workers were replaced. */
  "pool.reset": { readonly service: string };
  /** A worker has started. */
  "worker.started": { readonly service: string; readonly pid: number };
  /** A worker has ended. */
  "worker.stopped": { readonly service: string; readonly pid: number; readonly reason: string };
  /** A response has been decided. `duration` is in milliseconds. */
  "http.response": {
    readonly method: string;
    readonly url: string;
    readonly status: number;
    readonly remoteAddress: string;
    readonly duration: number;
  };
  /** A request failed in a worker or in the pool. */
  "http.error": { readonly method: string; readonly url: string; readonly error: Error };
}

/** Delivers events to listeners. A listener that fails is logged, and harms nothing else. */
export interface Events {
  /** Adds a listener, and returns the function that removes it. */
  on<Name extends keyof HostEvents>(
    name: Name,
    listener: (event: HostEvents[Name]) => unknown,
  ): () => void;
  /** Whether anyone listens; lets a hot path skip building the event. */
  has(name: keyof HostEvents): boolean;
  /** Calls the listeners, in the order in which they were added. */
  emit<Name extends keyof HostEvents>(name: Name, event: HostEvents[Name]): void;
}

/** Makes an event bus that reports its listeners' failures to `onError`. */
export function createEvents(onError: (name: string, error: unknown) => void): Events {
  type Listener = (event: never) => unknown;
  // Lists are replaced, never changed, so a listener may remove itself during an emit.
  const listeners = new Map<string, readonly { listener: Listener }[]>();
  return {
    on(name, listener) {
      const entry = { listener };
      listeners.set(name, [...listeners.get(name) ?? [], entry]);
      return () => void listeners.set(name, listeners.get(name)!.filter((one) => one !== entry));
    },
    has: (name) => Boolean(listeners.get(name)?.length),
    emit(name, event) {
      for (const { listener } of listeners.get(name) ?? []) {
        try {
          const result = listener(event as never);
          if (result instanceof Promise) result.catch((error) => onError(name, error));
        } catch (error) {
          onError(name, error);
        }
      }
    },
  };
}
