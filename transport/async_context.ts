// `AsyncLocalStorage.enterWith` changes the context of whoever called the handler, which is a read
// loop that goes on to other calls. So each call runs in a copy of a context that nothing changes.
import type { InContext } from "./link_settings.ts";

export type { InContext };

interface ContextSwitch {
  getAsyncContext?(): unknown;
  setAsyncContext?(context: unknown): void;
}

// deno-lint-ignore no-explicit-any
const runtime = globalThis as any;

/** Deno's own switch is no public API, but the public one would cost a third of a small call. */
const { getAsyncContext, setAsyncContext }: ContextSwitch =
  runtime.Deno?.[runtime.Deno.internal]?.core ?? {};

export const hasQuickSwitch: boolean = getAsyncContext !== undefined &&
  setAsyncContext !== undefined;

/** Takes the async context of this moment, to run calls in. */
export function cleanContext(): InContext {
  if (!hasQuickSwitch) {
    const hooks = runtime.process?.getBuiltinModule?.("node:async_hooks");
    return hooks?.AsyncLocalStorage.snapshot() ?? ((task, a, b) => task(a, b));
  }
  const clean = getAsyncContext!();
  return (task, a, b) => {
    const outer = getAsyncContext!();
    setAsyncContext!(clean);
    try {
      return task(a, b);
    } finally {
      setAsyncContext!(outer);
    }
  };
}
