// V8 hashes a bigint by its lowest 64 bits, so keys that differ only above them all collide:
// 10,000 of them, a quarter of a megabyte, take most of a second to put in a Map or a Set.
import { charge, COST, meter } from "./budget.ts";
import { SizeFault } from "./fault.ts";

const MOST_ALIKE = 1024;

let alike: WeakMap<object, Map<string, number>> | undefined;

/** Before `key` is added to a collection that is decoded under a budget. */
export function admitKey(collection: object, key: unknown): void {
  if (typeof key !== "bigint" || meter.ceiling === Infinity) return;
  const magnitude = key < 0n ? -key : key;
  const low = BigInt.asUintN(64, magnitude);
  if (low === magnitude) return;
  const counts = (alike ??= new WeakMap()).get(collection) ?? new Map<string, number>();
  const count = (counts.get(`${low}`) ?? 0) + 1;
  if (count > MOST_ALIKE) {
    throw new SizeFault(`more than ${MOST_ALIKE} bigint keys with the same lowest 64 bits`);
  }
  if (count === 1) charge(COST.map);
  alike.set(collection, counts.set(`${low}`, count));
}
