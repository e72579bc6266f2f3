// What decoded values cost in memory. Decoders charge for a value before they make it.
import { overBudget } from "./fault.ts";

class Meter {
  /** The estimated bytes of all that this process has decoded. It only grows. */
  spent = 0.5;
  /** The most that `spent` may reach before the value being decoded is refused. */
  ceiling = Infinity;
  /** The `maxDecodedBytes` that set `ceiling`. */
  budget = Infinity;

  constructor() {
    // A field that has held a fraction is a double from the start, which V8 updates in place.
    this.spent = 0;
  }
}

/** Decoding is synchronous, so one meter serves the process. */
export const meter: Meter = new Meter();

/** Throws, and counts nothing, if the value being decoded cannot afford `bytes` more. */
export function charge(bytes: number): void {
  const spent = meter.spent + bytes;
  if (spent > meter.ceiling) throw overBudget(meter.budget);
  meter.spent = spent;
}
