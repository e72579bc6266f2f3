// Refuses a long array that cannot fit the budget before its memory is taken. Items that are read
// and dropped die young, which costs no memory and a fraction of the time.
import { chargeArray, meter } from "../budget.ts";
import type { ByteReader } from "../bytes/byte_reader.ts";
import { BudgetFault, Fault } from "../fault.ts";
import { pruneLayouts } from "../layout.ts";
import type { Settings } from "./settings.ts";

const SHORTEST_REHEARSED = 65_536;
const SAMPLE = 256;

interface Rehearsable<R> extends ByteReader {
  readonly settings: Settings;
  /** A new reader that can go on from here, and changes nothing that this one sees. */
  twin(): R | undefined;
}

/** Goes into an array of `length` items, and charges for it. The caller lowers `depth` after it. */
export function openArray<R extends Rehearsable<R>>(
  reader: R,
  length: number,
  readItem: (reader: R) => unknown,
): void {
  reader.enter(length);
  chargeArray(length);
  if (length >= SHORTEST_REHEARSED) rehearse(reader, length, readItem);
}

function rehearse<R extends Rehearsable<R>>(
  reader: R,
  length: number,
  readItem: (reader: R) => unknown,
): void {
  const { spent, ceiling } = meter;
  // No byte is rehearsed twice, and a user's extension is not run for nothing.
  if (ceiling === Infinity || reader.at < reader.rehearsedTo) return;
  if (reader.settings.extensions.length > 0) return;
  const twin = reader.twin();
  if (twin === undefined) return;
  twin.open(reader.bytes, reader.start, reader.end);
  twin.at = reader.at;
  twin.depth = reader.depth;
  twin.rehearsedTo = reader.end;
  try {
    // The first items pay for hidden classes that the rest share, so the sample comes after them.
    for (let i = 0; i < SAMPLE; i++) readItem(twin);
    const before = meter.spent;
    for (let i = 0; i < SAMPLE; i++) readItem(twin);
    if (spent + (meter.spent - before) / SAMPLE * length <= ceiling) return;
    for (let i = 2 * SAMPLE; i < length; i++) readItem(twin);
  } catch (thrown) {
    // Any other fault is for the real reading to find, which knows its path.
    if (thrown instanceof BudgetFault || !(thrown instanceof Fault)) throw thrown;
  } finally {
    reader.rehearsedTo = twin.at;
    meter.spent = spent;
    pruneLayouts();
  }
}
