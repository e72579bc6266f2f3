/** Waits for `milliseconds`, or until `signal` aborts. Never rejects, and leaves no timer behind. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal.addEventListener("abort", end);
  });
}

/** The wait after `failures` failures in a row: it doubles up to `max`, less up to half at random. */
export function backOff(failures: number, first: number, max: number): number {
  return Math.min(max, first * 2 ** Math.min(failures - 1, 40)) * (1 - Math.random() / 2);
}

/** Refuses an option that is no time a timer can wait. */
export function checkMilliseconds(name: string, value: number, min = 1): number {
  if (typeof value === "number" && value >= min && value < 2 ** 31) return value;
  throw new RangeError(`${name} must be from ${min} to ${2 ** 31 - 1} milliseconds, not ${value}`);
}
