import type { Vitals } from "./vitals.ts";

const MIB = 2 ** 20;

/** How much each figure may grow. A process may keep 32 MiB of spare buffers. */
const ALLOWANCES = {
  heap: 2 * MIB,
  buffers: 32 * MIB,
  rss: 64 * MIB,
  descriptors: 0,
  children: 0,
  // A pool at rest may still hold its queue's timer, and one for each of the two workers.
  timers: 3,
} as const;

export const RULE = "Flat: the lowest figure of the last quarter of the rounds is at most the " +
  "highest of the second quarter,\nplus 2 MiB of heap, 32 MiB of buffers, 64 MiB of RSS, " +
  "3 timers, and no descriptor or child.";

export interface Trend {
  readonly figure: string;
  readonly text: string;
  readonly isFlat: boolean;
}

/** Judges one process by its samples, of which there are four or more. The first quarter warms up. */
export function trendsOf(samples: readonly Vitals[]): Trend[] {
  const quarter = Math.floor(samples.length / 4);
  return Object.entries(ALLOWANCES).map(([figure, allowance]) => {
    const values = samples.map((sample) => sample[figure as keyof Vitals]);
    const early = Math.max(...values.slice(quarter, 2 * quarter));
    const late = Math.min(...values.slice(-quarter));
    const show = (value: number) => allowance >= MIB ? (value / MIB).toFixed(1) : value;
    return { figure, text: `${show(early)} to ${show(late)}`, isFlat: late <= early + allowance };
  });
}
