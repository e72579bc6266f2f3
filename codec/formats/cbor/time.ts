import type { TimeParts } from "../../time.ts";

/** Rounds to the finest unit that a double of this size holds, so that .789 stays .789. */
export function partsOfSeconds(time: number): TimeParts {
  const unitsPerSecond = Math.abs(time) < 2 ** 32 ? 1e6 : 1e3;
  const seconds = Math.floor(time);
  const units = Math.round((time - seconds) * unitsPerSecond);
  if (units === unitsPerSecond) return { seconds: seconds + 1, nanoseconds: 0 };
  return { seconds, nanoseconds: units * (1e9 / unitsPerSecond) };
}
