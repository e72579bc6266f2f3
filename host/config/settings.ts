import { ConfigError, located, type Place } from "./config_error.ts";
import { type Draft, fold, type Key } from "./key.ts";
import { type PathFinder, pathFinder, patternOf } from "./key_paths.ts";
import { KEYS, OPTIONAL_SECTIONS, QUIET_KEYS, UNSERVED_KEYS } from "./keys.ts";
import { find } from "./layers.ts";
import { merge } from "./merge.ts";
import { describe, type MapNode, type Node } from "./syntax/node.ts";
import { flag, type Reading } from "./values.ts";
import { type Environment, expandVariables } from "./variables.ts";

const unset = (name: string, isBare: boolean) =>
  `the variable ${name} is not set${isBare ? " (for a dollar sign, write ${$})" : ""}`;

/** What the files and overrides say, checked, under flat RoadRunner 3 names. */
export class Settings implements Draft {
  readonly values = new Map<string, unknown>();
  readonly places = new Map<string, Place>();
  readonly disabled = new Set<string>();
  /** Top-level sections that are not Ferry's. */
  readonly foreign = new Map<string, Node>();
  /** Each with the key that it is about. */
  readonly warnings = new Map<string, string>();
  /** Keys that Ferry does not know, as they were written, each with its section. */
  readonly unknown = new Map<string, string>();
  readonly generation: 1 | 2 | 3;
  readonly #env: Environment;
  readonly #pathOf: PathFinder;

  constructor(generation: 1 | 2 | 3, env: Environment) {
    this.generation = generation;
    this.#env = env;
    this.#pathOf = pathFinder(generation);
  }

  /** Reads a file or an override, over what came before it. */
  add(layer: MapNode): void {
    this.#readSection("", "", layer, new Map());
  }

  isOn(path: string): boolean {
    return OPTIONAL_SECTIONS.every((section) =>
      !`${path}.`.startsWith(`${section}.`) ||
      (this.places.has(section) && !this.disabled.has(section))
    );
  }

  placeOf(path: string): Place | undefined {
    const names = path.toLowerCase().split(".");
    const section = this.foreign.get(names[0]);
    for (; names.length > 0; names.pop()) {
      const [node] = section && names.length > 1 ? find(section, names.slice(1).map(fold)) : [];
      const place = node?.place ?? this.places.get(names.join("."));
      if (place !== undefined) return place;
    }
  }

  /** A foreign section as plain data. */
  plain(node: Node): unknown {
    if (node.kind === "list") return node.items.map((item) => this.plain(item));
    if (node.kind === "scalar") {
      if (typeof node.value !== "string") return node.value;
      return this.#expand(node.value, (name, isBare) => {
        // It may well be part of a password.
        if (isBare) this.#warn("", node.place, unset(name, isBare));
      });
    }
    return Object.fromEntries([...node.entries].map(([key, item]) => [key, this.plain(item)]));
  }

  /** `written` is the path as the file spells it; `seen` holds the keys that this file has set. */
  #readSection(section: string, written: string, map: MapNode, seen: Map<string, Place>): void {
    for (const [dotted, value] of map.entries) {
      const [, name, rest] = /^([^.]*)(?:\.(.*))?$/s.exec(dotted)!;
      const node: Node = rest === undefined
        ? value
        : { kind: "map", place: value.place, entries: new Map([[rest, value]]) };
      const shown = written === "" ? name : `${written}.${name}`;
      const path = this.#pathOf(section, name);
      const key = KEYS.get(patternOf(path ?? ""));
      if (node.kind === "scalar" && node.value === null) {
        if (section === "" && path === undefined) this.#addForeign(name, node);
      } else if (path === undefined) this.#readUnknown(section, name, shown, node);
      else if (key?.isLenient) this.#readLeniently(path, key, shown, node, seen);
      else if (key !== undefined) this.#readKey(path, key, shown, node, seen);
      else if (UNSERVED_KEYS.includes(patternOf(path))) {
        this.#warn(path, node.place, `${shown} is not served, and is ignored`);
      } else if (!QUIET_KEYS.includes(patternOf(path))) {
        if (node.kind !== "map") {
          throw new ConfigError(node.place, `${shown}: expected a section, got ${describe(node)}`);
        }
        if (!this.places.has(path)) this.places.set(path, node.place);
        this.#readSection(path, shown, node, seen);
      }
    }
  }

  #readKey(path: string, key: Key, shown: string, node: Node, seen: Map<string, Place>): void {
    const value = key.kind(node, this.#reading(path, shown));
    const first = seen.get(path);
    if (key.isDictionary) {
      this.values.set(path, Object.assign(this.values.get(path) ?? {}, value));
    } else if (first !== undefined) {
      throw new ConfigError(node.place, `${shown} is set twice, first on line ${first.line}`);
    } else if (value === undefined) this.values.delete(path);
    else this.values.set(path, value);
    seen.set(path, node.place);
    this.places.set(path, node.place);
  }

  #readLeniently(
    path: string,
    key: Key,
    shown: string,
    node: Node,
    seen: Map<string, Place>,
  ): void {
    try {
      this.#readKey(path, key, shown, node, seen);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      const reason = error.message.slice(located(error, "").length);
      this.#warn(path, node.place, `${reason}, so it is ignored`);
    }
  }

  #readUnknown(section: string, name: string, shown: string, node: Node): void {
    if (section === "") return this.#addForeign(name, node);
    if (!/^enabled?$/.test(fold(name)) || !OPTIONAL_SECTIONS.includes(section)) {
      this.unknown.set(shown, section);
      this.#warn(section, node.place, `${shown} is not a key that Ferry knows, and is ignored`);
    } else if (flag(node, this.#reading(section, shown)) === false) this.disabled.add(section);
    else this.disabled.delete(section);
  }

  #addForeign(written: string, node: Node): void {
    const name = written.toLowerCase();
    if (!this.places.has(name)) this.places.set(name, node.place);
    this.foreign.set(name, merge(this.foreign.get(name), node));
    for (const [key, value] of node.kind === "map" ? node.entries : []) {
      if (!/^enabled?$/.test(fold(key))) continue;
      if (flag(value, this.#reading(name, `${written}.${key}`)) === false) this.disabled.add(name);
      else this.disabled.delete(name);
    }
  }

  #reading(path: string, shown: string): Reading {
    const warn = (node: Node, message: string) =>
      this.#warn(path, node.place, `${shown}: ${message}`);
    return {
      generation: this.generation,
      warn,
      expand: (node) => this.#expand(node.text, (name, isBare) => warn(node, unset(name, isBare))),
      fail(node, message) {
        throw new ConfigError(node.place, `${shown}: ${message}`);
      },
    };
  }

  #expand(text: string, onUnset: (name: string, isBare: boolean) => void): string {
    return expandVariables(text, this.#env, { bareNames: this.generation > 1, onUnset });
  }

  #warn(path: string, place: Place, message: string): void {
    this.warnings.set(located(place, message), path);
  }
}
