import { Arrivals } from "./arrivals.ts";
import type { Channel } from "./channel.ts";

/** A `MessagePort`, a `Worker`, or a worker's own `self`. */
export interface PortLike {
  /** Sends a message, and moves the buffers in `transfer`. */
  postMessage(message: unknown, transfer: ArrayBuffer[]): void;
  /** Listens for `message`, `error` and `close`. */
  addEventListener(type: string, listener: (event: object) => void): void;
  /** Stops listening. */
  removeEventListener(type: string, listener: (event: object) => void): void;
}

/** A port has no back-pressure, so a reader says when it has taken this much. */
const STEP_BYTES = 256 * 1024;
const WINDOW_BYTES = 4 * STEP_BYTES;

/**
 * Adapts a port. Its messages are `{ ferry: bytes or a word }`, and others are left to the
 * program. Closing it closes a `MessagePort`, and lets a worker run on.
 */
export function channelOfPort(port: PortLike & { start?(): void; close?(): void }): Channel {
  const arrivals = new Arrivals();
  /** None until the peer listens: a worker that is still starting would lose what it is sent. */
  let credit: number | undefined;
  let taken = 0;
  let failure: Error | undefined;
  let wake: (() => void) | undefined;

  const say = (word: string) => failure ?? port.postMessage({ ferry: word }, []);
  const stop = (reason: string) => {
    if (failure !== undefined) return;
    arrivals.end(failure = new Error(reason));
    for (const type in listeners) port.removeEventListener(type, listeners[type]);
    // A worker's `self` has `close` too, which would end the worker.
    if (port.start) port.close?.();
    wake?.();
  };
  const listeners: Record<string, (event: { data?: { ferry?: unknown } }) => void> = {
    message({ data }) {
      const word = data?.ferry;
      if (word instanceof Uint8Array) {
        arrivals.push(word);
      } else if (word === "open" && credit === undefined) {
        credit = WINDOW_BYTES;
        say("open");
      } else if (word === "more") credit! += STEP_BYTES;
      else if (word === "end") arrivals.end(null);
      else if (word === "close") stop("the peer closed the port");
      wake?.();
    },
    close: () => stop("the port was closed"),
  };
  if ("terminate" in port) listeners.error = () => (say("close"), stop("the worker failed"));
  for (const type in listeners) port.addEventListener(type, listeners[type]);
  port.start?.();
  say("open");

  return {
    async read(buffer) {
      const count = await arrivals.read(buffer);
      for (taken += count ?? 0; taken >= STEP_BYTES; taken -= STEP_BYTES) say("more");
      return count;
    },
    async write(bytes) {
      while (!credit && !failure) await new Promise<void>((resolve) => wake = resolve);
      if (failure) throw failure;
      const ferry = bytes.slice(0, credit);
      const { length } = ferry;
      credit! -= length;
      port.postMessage({ ferry }, [ferry.buffer]);
      return length;
    },
    closeWrite: () => Promise.resolve(void say("end")),
    close() {
      say("close");
      stop("the port was closed");
    },
  };
}
