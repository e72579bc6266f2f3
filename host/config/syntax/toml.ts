import { parse, TomlError } from "smol-toml";
import { ConfigError } from "../config_error.ts";
import { checkDepth, lineFinder, MAX_DEPTH, type Node, scalar } from "./node.ts";

/** The lines of a table's keys, or of an array's items by index. */
interface Lines {
  readonly line: number;
  readonly children: Map<string, Lines>;
  /** How many `[[name]]` tables have been seen. */
  tables: number;
}

// A comment, a string of one of the four kinds, a bare word, or one mark.
const TOKEN =
  /#.*|"""(?:[^\\]|\\[^])*?"{3,5}|'''[^]*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[\w-]+|[^ \t]/g;

export function parseToml(text: string, file: string): Node {
  let root: unknown;
  try {
    root = parse(text, { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    throw new ConfigError({ file, line: error.line }, `not valid TOML: ${reason}`);
  }

  function convert(value: unknown, lines: Lines | undefined, line: number, depth: number): Node {
    const place = { file, line: lines?.line ?? line };
    checkDepth(depth, place);
    const child = (item: unknown, key: string | number) =>
      convert(item, lines?.children.get(String(key)), place.line, depth + 1);
    if (Array.isArray(value)) return { kind: "list", place, items: value.map(child) };
    if (value instanceof Date) return scalar(place, value.toISOString());
    if (typeof value === "number" || typeof value === "boolean") return scalar(place, value);
    if (typeof value !== "object") return scalar(place, String(value));
    const entries = Object.entries(value!).map(([key, item]) => [key, child(item, key)] as const);
    return { kind: "map", place, entries: new Map(entries) };
  }
  return convert(root, findLines(text), 1, 0);
}

/** The parser keeps no positions, so this finds each key again in text that is known to be valid. */
function findLines(text: string): Lines {
  const lineAt = lineFinder(text);
  const tokens = [...text.matchAll(TOKEN)].filter(([token]) => token[0] !== "#");
  let index = 0;
  const peek = () => tokens[index]?.[0];
  const take = (token: string) => peek() === token && ++index > 0;

  function child(parent: Lines, name: string): Lines {
    const line = lineAt(tokens[index]?.index ?? text.length);
    const found = parent.children.get(name) ?? { line, children: new Map(), tables: 0 };
    parent.children.set(name, found);
    return found;
  }

  function key(from: Lines): Lines {
    do {
      if (from.tables > 0) from = child(from, String(from.tables - 1));
      from = child(from, (peek() ?? "").replace(/^["']|["']$/g, ""));
      index++;
    } while (take("."));
    return from;
  }

  function value(at: Lines, depth: number): void {
    const close = depth > MAX_DEPTH ? undefined : take("[") ? "]" : take("{") ? "}" : undefined;
    if (close === undefined) {
      do index++; while (index < tokens.length && !",]}\n".includes(peek()));
      return;
    }
    for (let count = 0; index < tokens.length && !take(close);) {
      if (take(",") || take("\n")) continue;
      const item = close === "]" ? child(at, String(count++)) : key(at);
      take("=");
      value(item, depth + 1);
    }
  }

  const root: Lines = { line: 1, children: new Map(), tables: 0 };
  let table = root;
  while (index < tokens.length) {
    if (take("\n") || take("]")) continue;
    if (take("[")) {
      const isArray = take("[");
      table = key(root);
      if (isArray) table = child(table, String(table.tables++));
    } else {
      const entry = key(table);
      take("=");
      value(entry, 0);
    }
  }
  return root;
}
