/** Looks up an environment variable. */
export type Environment = (name: string) => string | undefined;

// ${NAME}, ${NAME:-default} whose default may hold one more level, $NAME, or the escape ${$}.
// The usual `$$` would change what existing files mean.
const REFERENCE = /\$\{(\w+)(?::-((?:[^{}]|\{[^{}]*\})*))?\}|\$([A-Za-z_]\w*)|\$\{\$\}/g;

/** Replaces references to variables. A variable's own text is not looked into. */
export function expandVariables(
  text: string,
  env: Environment,
  options: { bareNames: boolean; onUnset(name: string, isBare: boolean): void },
): string {
  return text.replace(REFERENCE, (whole, braced?: string, fallback?: string, bare?: string) => {
    if (whole === "${$}") return "$";
    if (bare !== undefined && !options.bareNames) return whole;
    const name = braced ?? bare!;
    const value = env(name);
    if (fallback !== undefined) return value || expandVariables(fallback, env, options);
    if (value === undefined) options.onUnset(name, bare !== undefined);
    return value ?? "";
  });
}

/** Writes `text` so that `expandVariables` gives it back. */
export function escapeVariables(text: string, bareNames: boolean): string {
  return text.replace(bareNames ? /\$(?=[{A-Za-z_])/g : /\$(?=\{)/g, () => "${$}");
}
