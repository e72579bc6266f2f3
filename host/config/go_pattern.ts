// Regular expressions in a configuration are Go's, as in RoadRunner. One that only JavaScript can
// read, such as one with a lookahead, has JavaScript's meaning.

/** What JavaScript would take for other text without a word. */
const GO_ONLY = /\[:\^?[a-z]+:\]|\\[AzQpP]|\\x\{/;
const JAVASCRIPT_ONLY = /\(\?<?[=!]|\\[1-9](?![0-7])|\\[kuc]/;
const UNKNOWN_CLASS =
  /\[:(?!\^?(?:alnum|alpha|ascii|blank|cntrl|x?digit|graph|lower|print|punct|space|upper|word):)\^?\w+:\]/;

/** Whether `source` is well formed, as far as that can be told without loading the engine. */
export function isPattern(source: string): boolean {
  const syntax = source.replace(/\\Q.*?(?:\\E|$)|\\[^]/g, (escape) => {
    if (escape[1] === "Q") return "\\Q";
    return /\w/.test(escape[1]) ? escape : "\\x00";
  });
  if (UNKNOWN_CLASS.test(syntax)) return false;
  if (JAVASCRIPT_ONLY.test(syntax)) return !GO_ONLY.test(syntax) && compiles(source);
  for (const [, long, short] of syntax.matchAll(/\\[pP](?:\{\^?([^}]*)\}|(.?))/g)) {
    if (!isUnicodeClass(long ?? short)) return false;
  }
  return compiles(source) || compiles(
    syntax.replace(/\(\?[imsU]*-?[imsU]+([:)])/g, (_, end) => end === ":" ? "(?:" : "")
      .replaceAll("(?P<", "(?<").replace(/\[:\^?[a-z]+:\]|\\x\{\w+\}/g, "\\w"),
  );
}

/** Gives the test for a match anywhere in a text. With Go's syntax, it takes linear time. */
export async function compilePattern(source: string): Promise<(text: string) => boolean> {
  const { RE2JS } = await import("re2js");
  try {
    const pattern = RE2JS.compile(source);
    return (text) => pattern.test(text);
  } catch (error) {
    if (GO_ONLY.test(source.replaceAll("\\\\", ""))) throw error;
    const pattern = new RegExp(source);
    return (text) => pattern.test(text);
  }
}

/** The engine names a category, a property or a script, with no `sc=` before it. */
function isUnicodeClass(name: string): boolean {
  if (name.includes("=")) return false;
  return name === "Ascii" || compiles(`\\p{${name}}`, "u") || compiles(`\\p{sc=${name}}`, "u");
}

function compiles(source: string, flags = ""): boolean {
  try {
    return Boolean(new RegExp(source, flags));
  } catch {
    return false;
  }
}
