// Files of `NAME=value` lines. The runtime's own parser leaves `${NAME}` as it is, and Laravel's use it.
import { ConfigError } from "./config_error.ts";
import { NOT_UTF8 } from "./syntax/document.ts";
import { type Environment, expandVariables } from "./variables.ts";

const BLANKS = /(?:\s|#.*)*/y;
const ASSIGNMENT =
  /(?:export[ \t]+)?([\w.]+)[ \t]*[=:](?:[ \t]*'([^']*)'|[ \t]*"((?:\\[^]|[^"\\])*)"|(?![ \t]*["'])(.*))/y;
/** As in `pa$word`. RoadRunner takes only a name in capitals for a variable. */
const PLAIN_DOLLAR = /\$(?=\w*[a-z])/g;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r" };

/** The variables of a file. Errors never quote it, since it holds secrets. */
export function parseEnvFile(source: string, file: string, env: Environment): Map<string, string> {
  const text = source.replace(/\r\n?/g, "\n");
  const variables = new Map<string, string>();
  const expand = (part: string) =>
    expandVariables(
      part.replace(PLAIN_DOLLAR, () => "${$}"),
      (name) => variables.get(name) ?? env(name),
      {
        bareNames: true,
        onUnset() {},
      },
    );
  const resolve = (value: string, escape: RegExp) =>
    value.split(escape).map((part, i) => i % 2 ? ESCAPES[part] ?? part : expand(part)).join("");

  for (let at = 0;; at = ASSIGNMENT.lastIndex) {
    BLANKS.lastIndex = at;
    ASSIGNMENT.lastIndex = at += BLANKS.exec(text)![0].length;
    if (at === text.length) return variables;
    const [whole, name, literal, quoted, bare] = ASSIGNMENT.exec(text) ?? [];
    const fault = (message: string) =>
      new ConfigError({ file, line: text.slice(0, at).split("\n").length }, message);
    if (whole === undefined || whole.includes("\0")) {
      throw fault("expected NAME=value, with any quotes closed");
    }
    const value = literal ??
      (quoted === undefined
        ? resolve(bare.replace(/\s#.*/, "").trim(), /\\(\$)/)
        : resolve(quoted, /\\([^])/));
    if (value.includes("\ufffd")) throw fault(NOT_UTF8);
    variables.set(name, value);
  }
}
