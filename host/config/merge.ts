import { checkDepth, type MapNode, type Node } from "./syntax/node.ts";

/** A map that `merge` made, and so may change: many dotted keys then cost no copy each. */
interface Merged extends MapNode {
  readonly entries: Map<string, Node>;
  /** Its keys, by their lower case. */
  readonly spellings: Map<string, string>;
}

/** Lays a value over the result of an earlier merge. Maps merge, whatever their keys' case. */
export function merge(under: Node | undefined, over: Node, depth = 0): Node {
  if (over.kind !== "map") return over;
  checkDepth(depth, over.place);
  const merged: Merged = under?.kind === "map"
    ? under as Merged
    : { ...over, entries: new Map(), spellings: new Map() };
  const keys = [...over.entries].map(([dotted, value]) => {
    // In an override, which has no line, dots nest. In a file they may be part of a name.
    const dot = over.place.line === undefined ? dotted.indexOf(".") : -1;
    const name = dot < 0 ? dotted : dotted.slice(0, dot);
    const key = merged.spellings.get(name.toLowerCase()) ?? name;
    const node: Node = dot < 0
      ? value
      : { ...over, entries: new Map([[dotted.slice(dot + 1), value]]) };
    merged.entries.set(key, merge(merged.entries.get(key), node, depth + 1));
    return key;
  });
  // Only now, so that `a` and `A` of one map stay two keys.
  for (const key of keys) merged.spellings.set(key.toLowerCase(), key);
  return merged;
}
