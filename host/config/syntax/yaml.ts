import { isAlias, isMap, isScalar, isSeq, parseAllDocuments, type ParsedNode } from "yaml";
import { ConfigError, type Place } from "../config_error.ts";
import { addEntry, checkDepth, lineFinder, type Node, scalar } from "./node.ts";

/** How much a file's aliases may repeat in all, in characters, counting 16 for each value. */
export const MAX_ALIASED_SIZE = 4 * 1024 * 1024;

export function parseYaml(text: string, file: string): Node {
  const lineAt = lineFinder(text);
  const placeAt = (offset: number): Place => ({ file, line: lineAt(offset) });
  // The library's check for repeated keys is quadratic; addEntry does that job.
  const documents = parseAllDocuments(text, { uniqueKeys: false, prettyErrors: false });
  for (const { errors: [error] } of documents) {
    if (error) throw new ConfigError(placeAt(error.pos[0]), `not valid YAML: ${error.message}`);
  }
  const [root, second] = documents.map((document) => document.contents)
    .filter((node) => node !== null && !(isScalar(node) && node.value === null));
  if (second) {
    throw new ConfigError(placeAt(second.range[0]), "expected one YAML document, not two");
  }

  // An alias shares its anchor's nodes, so it costs nothing here; its cost to readers is counted.
  const anchors = new Map<string, { node: Node; size: number; height: number }>();
  let size = 0;
  let aliasedSize = 0;
  let deepest = 0;

  function convert(source: ParsedNode | null, place: Place, depth: number): Node {
    if (isAlias(source)) {
      const anchor = anchors.get(source.source);
      if (!anchor) {
        throw new ConfigError(place, `no anchor &${source.source} ends before its alias`);
      }
      size += anchor.size;
      aliasedSize += anchor.size;
      if (aliasedSize > MAX_ALIASED_SIZE) {
        throw new ConfigError(place, `aliases repeat more than ${MAX_ALIASED_SIZE} characters`);
      }
      checkDepth(deepest = Math.max(deepest, depth + anchor.height), place);
      return { ...anchor.node, place };
    }
    checkDepth(depth, place);
    const before = { size, deepest };
    deepest = depth;
    const node = convertValue(source, place, depth);
    size += 16 + (node.kind === "scalar" ? node.text.length : 0);
    if (source?.anchor) {
      anchors.set(source.anchor, { node, size: size - before.size, height: deepest - depth });
    }
    deepest = Math.max(deepest, before.deepest);
    return node;
  }

  function convertValue(source: ParsedNode | null, place: Place, depth: number): Node {
    if (isSeq(source)) {
      const items = source.items.map((item) =>
        convert(item, item.range ? placeAt(item.range[0]) : place, depth + 1)
      );
      return { kind: "list", place, items };
    }
    if (isMap(source)) {
      const entries = new Map<string, Node>();
      const merged: Node[] = [];
      for (const pair of source.items) {
        const at = pair.key?.range ? placeAt(pair.key.range[0]) : place;
        const key = convert(pair.key, at, depth + 1);
        if (key.kind !== "scalar") throw new ConfigError(at, `expected a key, got a ${key.kind}`);
        const value = convert(pair.value, at, depth + 1);
        if (key.text !== "<<") addEntry(entries, key.text, value);
        else for (const one of value.kind === "list" ? value.items : [value]) merged.push(one);
      }
      for (const base of merged) {
        if (base.kind !== "map") throw new ConfigError(base.place, "<<: expected a map to merge");
        for (const [key, value] of base.entries) if (!entries.has(key)) entries.set(key, value);
      }
      return { kind: "map", place, entries };
    }
    if (!isScalar(source) || source.value === null) return scalar(place, null);
    const { value, source: spelled } = source;
    const isTyped = typeof value === "number" || typeof value === "boolean";
    return scalar(place, isTyped ? value : spelled, spelled);
  }

  return convert(root ?? null, placeAt(root?.range[0] ?? 0), 0);
}
