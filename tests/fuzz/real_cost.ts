// What a decoded value really takes. It needs `--v8-flags=--expose-gc`.
import { meter } from "../../codec/budget.ts";

declare const gc: () => void;

function used(): number {
  gc();
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}

const held: unknown[] = [];

/** The bytes that the result of `decode` keeps alive, and those that it was charged. */
export function costsOf(decode: () => unknown): { real: number; charged: number } {
  // Hidden classes outlive their objects by two collections.
  gc();
  gc();
  const before = used();
  const { spent } = meter;
  held.push(decode());
  const costs = { charged: meter.spent - spent, real: used() - before };
  held.length = 0;
  return costs;
}
