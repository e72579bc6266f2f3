import { MAX_DELAY } from "./deadlines.ts";

export type Timer = ReturnType<typeof setTimeout> | undefined;

/** Like `setTimeout`, but a delay too long for a timer means never. */
export function after(delay: number, action: () => void): Timer {
  return delay > MAX_DELAY ? undefined : setTimeout(action, delay);
}

/** Whether `promise` settles within `limit` milliseconds. */
export function settlesWithin(promise: Promise<unknown>, limit: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = after(limit, () => resolve(false));
    const settled = () => {
      clearTimeout(timer);
      resolve(true);
    };
    promise.then(settled, settled);
  });
}

export const ignore = (): void => {};
