/** What `action` gives, or nothing if it throws. For steps whose failure changes nothing. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
