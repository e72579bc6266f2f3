// What every JavaScript pool's workers run. It is plain JavaScript, which each of them can load.

export const empty = (number) => number;

/** A few milliseconds of arithmetic. */
export function heavy(seed) {
  let state = seed | 1;
  for (let i = 0; i < 2_000_000; i++) state = Math.imul(state ^ state >>> 15, 0x2c1b3c6d) + i | 0;
  return state;
}

export const Tasks = { empty, heavy };
