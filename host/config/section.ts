// Reads a section that a service gets as plain data, with the kinds that all other keys have.
import { fold, type Key, type KeyTable, setPath } from "./key.ts";
import { describe, type Node, scalar } from "./syntax/node.ts";
import type { Reading } from "./values.ts";

/** Reports something doubtful. `path` is the key whose file and line are shown. */
export type Warn = (path: string, message: string) => void;

/** A key whose value is passed on as it is, for a later `readSection` or `entriesOf`. */
export const block: Key = { kind: plainOf };

const NOWHERE = { file: "", line: 0 };

/**
 * Checks the section at `path` against `keys`, whose names may have dots, and fills in their
 * fallbacks. An error starts with the key at fault. A key that is not listed is a warning.
 */
export function readSection<T>(
  section: unknown,
  path: string,
  keys: KeyTable["keys"],
  warn: Warn,
): T {
  const names = Object.keys(keys);
  const values = new Map<string, unknown>();
  function read(map: unknown, at: string): void {
    for (const [written, value] of entriesOf(map, at)) {
      const shown = `${at}.${written}`;
      const folded = fold(shown.slice(path.length + 1));
      const name = names.find((name) => fold(name) === folded);
      if (name !== undefined) {
        if (value !== null) values.set(name, keys[name].kind(nodeOf(value), reading(shown, warn)));
      } else if (names.some((name) => fold(name).startsWith(`${folded}.`))) read(value, shown);
      else if (value !== null) {
        warn(shown, `${shown} is not a key that Ferry knows, and is ignored`);
      }
    }
  }
  read(section, path);
  const settings = {};
  for (const name of names) {
    const value = values.get(name) ?? structuredClone(keys[name].fallback);
    if (value !== undefined) setPath(settings, name, value);
  }
  return settings as T;
}

/**
 * The names and values of a section, with `a.b` as a nested map. Nothing and `[]` are empty
 * sections. At the top level, `enable` is the host's to read.
 */
export function entriesOf(section: unknown, path: string): Map<string, unknown> {
  const entries = new Map<string, unknown>();
  if ((section ?? "") === "" || Array.isArray(section) && section.length === 0) return entries;
  if (!isMap(section)) {
    throw new Error(`${path}: expected a section, got ${describe(nodeOf(section))}`);
  }
  for (const [dotted, written] of Object.entries(section)) {
    const [name, ...rest] = dotted.split(".");
    if (!path.includes(".") && /^enabled?$/.test(fold(name))) continue;
    const value = rest.length === 0 ? written : { [rest.join(".")]: written };
    const earlier = entries.get(name);
    entries.set(name, isMap(earlier) && isMap(value) ? { ...earlier, ...value } : value);
  }
  return entries;
}

export function isMap(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function reading(shown: string, warn: Warn): Reading {
  return {
    generation: 3,
    // Variables were expanded with the rest of the section.
    expand: (node) => node.text,
    warn: (_, message) => warn(shown, `${shown}: ${message}`),
    fail(_, message) {
      throw new Error(`${shown}: ${message}`);
    },
  };
}

function nodeOf(value: unknown): Node {
  if (Array.isArray(value)) return { kind: "list", place: NOWHERE, items: value.map(nodeOf) };
  if (!isMap(value)) return scalar(NOWHERE, value as string | number | boolean | null);
  const entries = Object.entries(value).map(([name, item]) => [name, nodeOf(item)] as const);
  return { kind: "map", place: NOWHERE, entries: new Map(entries) };
}

function plainOf(node: Node, reading: Reading): unknown {
  const plain = (item: Node) => plainOf(item, reading);
  if (node.kind === "list") return node.items.map(plain);
  if (node.kind === "scalar") {
    return typeof node.value === "string" ? reading.expand(node) : node.value;
  }
  return Object.fromEntries([...node.entries].map(([name, item]) => [name, plain(item)]));
}
