// Refuses a long array that cannot fit the budget before its memory is taken. Items that are read
// and dropped die young, which costs no memory and a fraction of the time.
import { charge, chargeArray, chargePush, COST, meter } from "../budget.ts";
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
  if (length >= SHORTEST_REHEARSED) rehearseItems(reader, length, readItem);
}

function rehearseItems<R extends Rehearsable<R>>(
  reader: R,
  length: number,
  readItem: (reader: R) => unknown,
): void {
  let left = length;
  rehearse(reader, length, (twin) => (readItem(twin), --left > 0));
}

/**
 * Charges for the next item of an array that declares no length, and has `count` so far. `step`
 * reads an item, and says whether another follows.
 */
export function growArray<R extends Rehearsable<R>>(
  reader: R,
  count: number,
  step: (reader: R) => boolean,
): void {
  chargePush(count);
  if (count === SHORTEST_REHEARSED) rehearse(reader, undefined, step);
}

function rehearse<R extends Rehearsable<R>>(
  reader: R,
  length: number | undefined,
  step: (reader: R) => boolean,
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
    for (let i = 0; i < SAMPLE; i++) if (!step(twin)) return;
    const [before, from] = [meter.spent, twin.at];
    for (let i = 0; i < SAMPLE; i++) if (!step(twin)) return;
    // A declared length has had its slots charged.
    const slot = length === undefined ? COST.slot : 0;
    const items = length ?? (twin.end - from) / (twin.at - from) * SAMPLE;
    if (spent + ((meter.spent - before) / SAMPLE + slot) * items <= ceiling) return;
    while (step(twin)) charge(slot);
  } catch (thrown) {
    // Any other fault is for the real reading to find, which knows its path.
    if (thrown instanceof BudgetFault || !(thrown instanceof Fault)) throw thrown;
  } finally {
    reader.rehearsedTo = twin.at;
    meter.spent = spent;
    pruneLayouts();
  }
}
