import { quote } from "../../../base/printable.ts";
import { ConfigError, type Place } from "../config_error.ts";
import { addEntry, checkDepth, lineFinder, type Node, scalar } from "./node.ts";

const SPACE = /\s+|\/\/.*|\/\*[^]*?\*\//y;
const STRING = /"(?:[^"\\\n]|\\.)*"/y;
const LITERAL = /(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w.])/y;

/** `JSON.parse` keeps no lines, so this walks the structure. It allows comments and trailing commas. */
export function parseJson(text: string, file: string): Node {
  const lineAt = lineFinder(text);
  let offset = 0;

  function match(pattern: RegExp): string | undefined {
    pattern.lastIndex = offset;
    const found = pattern.exec(text)?.[0];
    offset += found?.length ?? 0;
    return found;
  }

  /** Moves to the next token, and says where it is. */
  function next(): Place {
    while (match(SPACE) !== undefined);
    return { file, line: lineAt(offset) };
  }

  function take(mark: string): boolean {
    next();
    if (text[offset] !== mark) return false;
    offset++;
    return true;
  }

  function fail(expected: string): never {
    const rest = text.slice(offset, offset + 30).split("\n")[0];
    const got = offset < text.length ? quote(rest) : "the end of the file";
    throw new ConfigError(next(), `not valid JSON: expected ${expected}, got ${got}`);
  }

  function string(expected: string): string {
    const token = match(STRING) ?? fail(expected);
    try {
      return JSON.parse(token);
    } catch {
      offset -= token.length;
      fail("a string with valid escapes (a backslash is \\\\)");
    }
  }

  function members(close: string, member: () => void): void {
    while (!take(close)) {
      member();
      if (!take(",") && text[offset] !== close) fail(`"," or "${close}"`);
    }
  }

  function value(place: Place, depth: number): Node {
    checkDepth(depth, place);
    if (take("[")) {
      const items: Node[] = [];
      members("]", () => items.push(value(next(), depth + 1)));
      return { kind: "list", place, items };
    }
    if (take("{")) {
      const entries = new Map<string, Node>();
      members("}", () => {
        const at = next();
        const key = string("a key in double quotes");
        if (!take(":")) fail('":"');
        addEntry(entries, key, value(at, depth + 1));
      });
      return { kind: "map", place, entries };
    }
    const literal = match(LITERAL);
    if (literal === undefined) return scalar(place, string("a value"));
    return literal === "null" ? scalar(place, null) : scalar(place, JSON.parse(literal), literal);
  }

  const root = value(next(), 0);
  next();
  if (offset < text.length) fail("the end of the file");
  return root;
}
