const NOW = Promise.resolve();

/**
 * Rejects once the caller has had its turn to attach a handler. Deno tracks promises that are
 * rejected earlier in quadratic time: a burst of 40,000 refused calls would take seconds.
 */
export function rejectSoon<E>(reject: (error: E) => void, error: E): void {
  NOW.then(() => reject(error));
}
