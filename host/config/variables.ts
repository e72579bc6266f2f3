/** Looks up an environment variable. */
export type Environment = (name: string) => string | undefined;

// ${NAME}, ${NAME:-default} whose default may hold one more level, or $NAME.
const REFERENCE = /\$\{(\w+)(?::-((?:[^{}]|\{[^{}]*\})*))?\}|\$([A-Za-z_]\w*)/g;

/** Replaces references to variables. A variable's own text is not looked into. */
export function expandVariables(
  text: string,
  env: Environment,
  options: { bareNames: boolean; onUnset(name: string): void },
): string {
  return text.replace(REFERENCE, (whole, braced?: string, fallback?: string, bare?: string) => {
    if (bare !== undefined && !options.bareNames) return whole;
    const name = braced ?? bare!;
    const value = env(name);
    if (fallback !== undefined) return value || expandVariables(fallback, env, options);
    if (value === undefined) options.onUnset(name);
    return value ?? "";
  });
}
