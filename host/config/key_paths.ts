import { fold } from "./key.ts";
import { KEYS, OPTIONAL_SECTIONS, QUIET_KEYS, TABLES, UNSERVED_KEYS } from "./keys.ts";

/** Puts the `*` of the key table in place of a log channel's name. */
export const patternOf = (path: string): string =>
  path.replace(/^logs\.channels\.[^.]+/, "logs.channels.*");

/** Gives the proper path of the key `name` in the section `parent`; `undefined` if it is unknown. */
export type PathFinder = (parent: string, name: string) => string | undefined;

export function pathFinder(generation: 1 | 2 | 3): PathFinder {
  const moved = new Map(TABLES.flatMap(({ moved }) => Object.entries(moved?.[generation] ?? {})));
  const spellings = new Map<string, string>();
  for (
    const path of [KEYS.keys(), OPTIONAL_SECTIONS, UNSERVED_KEYS, QUIET_KEYS, moved.keys()]
      .flatMap((paths) => [...paths])
  ) {
    const names = path.split(".");
    names.forEach((name, end) => spellings.set(fold(names.slice(0, end + 1).join(".")), name));
  }
  return (parent, name) => {
    if (parent === "logs.channels") return `${parent}.${name.toLowerCase()}`;
    const prefix = parent === "" ? "" : `${parent}.`;
    const proper = spellings.get(fold(patternOf(prefix) + name));
    return proper && (moved.get(prefix + proper) ?? prefix + proper);
  };
}
