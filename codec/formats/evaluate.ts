/**
 * Runs `body` as a function of the members of `scope`. Gives `undefined` where code may not be
 * made from strings, and in browsers, where a Content-Security-Policy would report the attempt.
 */
export function evaluate<T>(scope: Record<string, unknown>, body: string): T | undefined {
  if ("document" in globalThis || "importScripts" in globalThis) return undefined;
  try {
    return new Function(...Object.keys(scope), body)(...Object.values(scope));
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
