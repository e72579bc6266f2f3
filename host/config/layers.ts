import { quote } from "../../base/printable.ts";
import { ConfigError, located } from "./config_error.ts";
import { fold } from "./key.ts";
import { parseDocument } from "./syntax/document.ts";
import { describe, type MapNode, MAX_DEPTH, type Node, scalar } from "./syntax/node.ts";
import { type Environment, expandVariables } from "./variables.ts";

export const MAX_INCLUDES = 32;

/** The values at a path, however its names are spelled or joined with dots. */
export function* find(node: Node, path: readonly string[]): Generator<Node> {
  if (path.length === 0) yield node;
  else if (node.kind === "map") {
    for (const [key, value] of node.entries) {
      const names = fold(key).split(".");
      const shared = names.slice(0, path.length).every((name, index) => name === path[index]);
      if (shared) yield* find(value, path.slice(names.length));
    }
  }
}

/** A file and all that it includes, each ahead of the files that override it. */
export function withIncludes(
  root: MapNode,
  env: Environment,
  read: (path: string) => string | Uint8Array,
): MapNode[] {
  const layers: MapNode[] = [];
  function add(layer: MapNode, chain: readonly string[]): void {
    layers.push(layer);
    const [list] = find(layer, ["include"]);
    for (const item of list === undefined ? [] : list.kind === "list" ? list.items : [list]) {
      const fail = (message: string) => new ConfigError(item.place, `include: ${message}`);
      if (item.kind !== "scalar") throw fail(`expected a file's path, got ${describe(item)}`);
      const path = expandVariables(item.text, env, { bareNames: true, onUnset() {} }).trim();
      if (path === "") continue;
      const name = path.replace(/^(\.\/)+/, "");
      if (chain.includes(name)) throw fail(`a cycle: ${[...chain, name].join(" > ")}`);
      if (layers.length > MAX_INCLUDES) throw fail(`more than ${MAX_INCLUDES} included files`);
      let source: string | Uint8Array;
      try {
        source = read(path);
      } catch (error) {
        throw fail(`cannot read ${quote(path)}: ${(error as Error).message}`);
      }
      add(parseDocument(source, name), [...chain, name]);
    }
  }
  add(root, [root.place.file]);
  return layers;
}

/** Loads the last `envfile`. RoadRunner may start without that file, so a failure is a warning. */
export function useEnvFile(
  layers: readonly MapNode[],
  env: Environment,
  load: (path: string) => void,
): string[] {
  const node = layers.flatMap((layer) => [...find(layer, ["envfile"])]).at(-1);
  if (node === undefined) return [];
  try {
    if (node.kind !== "scalar") throw new Error(`expected a file's path, got ${describe(node)}`);
    const path = expandVariables(node.text, env, { bareNames: true, onUnset() {} }).trim();
    if (path !== "") load(path);
    return [];
  } catch (error) {
    return [located(node.place, `envfile is not used: ${(error as Error).message}`)];
  }
}

/** Reads a `key=value` of the command line as a file of one line. */
export function parseOverride(override: string): MapNode {
  const [, key, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
  if (key === undefined || key.trim() === "" || key.split(".").length > MAX_DEPTH) {
    throw new ConfigError({ file: `-o ${override}` }, "expected key=value");
  }
  const place = { file: `-o ${key}` };
  const quoted = /^(["'`])(.*)\1$/s.exec(text.trim());
  const bare = quoted?.[2] ?? text.trim();
  // Typed as a file would type it, for the sections that users' services read.
  const value = quoted
    ? bare
    : /^(true|false)$/.test(bare)
    ? bare === "true"
    : /^-?(0|[1-9]\d{0,14})(\.\d+)?$/.test(bare)
    ? Number(bare)
    : bare;
  return { kind: "map", place, entries: new Map([[key.trim(), scalar(place, value, bare)]]) };
}

/** Takes the generation from `version`, or else from the keys that the files use. */
export function generationOf(
  files: readonly MapNode[],
  overrides: readonly MapNode[],
  env: Environment,
): 1 | 2 | 3 {
  const at = (layers: readonly MapNode[], path: string) =>
    layers.flatMap((layer) => [...find(layer, path.split("."))]);
  const read = (node: Node) => {
    const text = node.kind !== "scalar"
      ? "?"
      : expandVariables(node.text, env, { bareNames: true, onUnset() {} }).trim();
    const major = /^v?([123])(\.\d+)*$/.exec(text)?.[1];
    if (major !== undefined) return [{ node, generation: Number(major) as 1 | 2 | 3 }];
    if (text === "") return [];
    throw new ConfigError(node.place, `version: expected "1", "2.7" or "3", got ${describe(node)}`);
  };
  const forced = at(overrides, "version").flatMap(read).at(-1);
  if (forced) return forced.generation;
  const [first, ...others] = at(files, "version").flatMap(read);
  const other = others.find(({ generation }) => generation !== first.generation);
  if (other) {
    const expected = `${describe(first.node)}, as in ${first.node.place.file}`;
    throw new ConfigError(other.node.place, `version: expected ${expected}`);
  }
  if (first) return first.generation;

  const uses = (...paths: string[]) =>
    paths.some((path) => at([...files, ...overrides], path).length > 0);
  if (uses("http.workers", "jobs.workers", "grpc.workers")) return 1;
  if (uses("server", "http.pool")) return 2;
  return uses("env", "limit", "watch", "static", "headers", "health") ? 1 : 2;
}
