// How a serving process hears from, and reports to, whoever runs it.
import { STOP_SIGNALS } from "../pool/process/stop_signals.ts";
import { serviceManager } from "./systemd.ts";

const isWindows = Deno.build.os === "windows";

interface Lifetime extends Disposable {
  /** Fires at the first signal to stop. A second one is an order not to wait. */
  readonly signal: AbortSignal;
  readonly stopped: Promise<undefined>;
  /** Says that the server serves. */
  ready(): void;
}

/** Takes over the signals. Without `reload`, SIGUSR2 does nothing, and SIGHUP ends the process. */
export function lifetime(warn: (text: string) => void, reload?: () => void): Lifetime {
  const controller = new AbortController();
  const { signal } = controller;
  const manager = serviceManager(warn);
  const stop = () => {
    // The pools kill their workers on exit.
    if (signal.aborted) Deno.exit(1);
    manager.stopping();
    controller.abort();
  };
  const handlers = new Map(STOP_SIGNALS.map((name) => [name, stop]));
  if (!isWindows) handlers.set("SIGUSR2", reload ?? (() => {}));
  if (!isWindows && reload) handlers.set("SIGHUP", reload);
  for (const [name, handler] of handlers) Deno.addSignalListener(name, handler);
  return {
    signal,
    stopped: new Promise((resolve) => signal.addEventListener("abort", () => resolve(undefined))),
    ready: () => void (signal.aborted || manager.ready()),
    [Symbol.dispose]() {
      for (const [name, handler] of handlers) Deno.removeSignalListener(name, handler);
      manager[Symbol.dispose]();
    },
  };
}
