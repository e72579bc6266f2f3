import { quote } from "../../../base/printable.ts";
import { ConfigError, type Place } from "../config_error.ts";

/** A value of a YAML, JSON or TOML file, which remembers where it was written. */
export type Node = ScalarNode | ListNode | MapNode;

export interface ScalarNode {
  readonly kind: "scalar";
  readonly place: Place;
  readonly value: string | number | boolean | null;
  /** As it was spelled, so that `1.10` in a variable stays `1.10`. */
  readonly text: string;
}

interface ListNode {
  readonly kind: "list";
  readonly place: Place;
  readonly items: readonly Node[];
}

export interface MapNode {
  readonly kind: "map";
  readonly place: Place;
  readonly entries: ReadonlyMap<string, Node>;
}

export const MAX_DEPTH = 64;

export function scalar(place: Place, value: ScalarNode["value"], text = String(value ?? "")): Node {
  return { kind: "scalar", place, value, text };
}

export function checkDepth(depth: number, place: Place): void {
  if (depth > MAX_DEPTH) throw new ConfigError(place, `nested deeper than ${MAX_DEPTH} levels`);
}

/** Adds an entry, and refuses a second one of the same name. */
export function addEntry(entries: Map<string, Node>, key: string, node: Node): void {
  const first = entries.get(key);
  if (first !== undefined) {
    const message = `${quote(key)} is set twice, first on line ${first.place.line}`;
    throw new ConfigError(node.place, message);
  }
  entries.set(key, node);
}

/** Names a value for an error message. */
export function describe(node: Node): string {
  if (node.kind !== "scalar") return `a ${node.kind}`;
  if (node.value === null) return "nothing";
  return typeof node.value === "string" ? quote(node.value, 80) : node.text.slice(0, 80);
}

/** Returns a function from an offset in `text` to its line. */
export function lineFinder(text: string): (offset: number) => number {
  const starts = [0, ...Array.from(text.matchAll(/\n/g), (match) => match.index + 1)];
  return (offset) => {
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  };
}
