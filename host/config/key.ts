// What a service describes its configuration with.
import type { Place } from "./config_error.ts";
import * as kinds from "./values.ts";

export interface Key {
  readonly kind: kinds.Kind;
  readonly fallback?: unknown;
  /** The fallback of generation 1, where it differs. */
  readonly firstFallback?: unknown;
  /** The key whose value is the fallback, from generation 2 on. */
  readonly follows?: string;
  /** A time, which is printed with its unit. */
  readonly isTime?: boolean;
  /** Names with values, which a later file adds to. */
  readonly isDictionary?: boolean;
  /** A wrong value is ignored with a warning. */
  readonly isLenient?: boolean;
}

/** What the files say, under flat RoadRunner 3 names, while `settle` may still change it. */
export interface Draft {
  readonly generation: 1 | 2 | 3;
  /** The keys that are set. */
  readonly values: Map<string, unknown>;
  /** Where each key and section was written, under its own name. */
  readonly places: ReadonlyMap<string, Place>;
  /** Sections with `enable: false`. */
  readonly disabled: Set<string>;
  /** Whether a key or section lies in no section that is off. */
  isOn(path: string): boolean;
}

/** Where `settle` reports, each time with the key that it is about. */
export interface Notes {
  warn(path: string, message: string): void;
  /** Reports what keeps the file from being served. */
  fault(path: string, message: string): void;
}

/** One service's part of `HostConfig`, under RoadRunner 3's names. A `*` stands for any name. */
export interface KeyTable {
  readonly keys: Readonly<Record<string, Key>>;
  /** Sections that are off unless they are written, and that `enable: false` turns off. */
  readonly optional?: readonly string[];
  /** RoadRunner's keys that ask for something Ferry does not do. */
  readonly unserved?: readonly string[];
  /** Keys that need no warning: read elsewhere, or tuning that has nothing to tune in Ferry. */
  readonly quiet?: readonly string[];
  /** Where older generations' keys are now. A name that only changed its case needs no entry. */
  readonly moved?: { readonly [generation in 1 | 2 | 3]?: Readonly<Record<string, string>> };
  /** Settles what the keys mean together. */
  settle?(settings: Draft, notes: Notes): void;
}

/** Makes `numWorkers`, `NUM_WORKERS` and `num-workers` one name. */
export const fold = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");

export const key = (kind: kinds.Kind, fallback?: unknown, firstFallback?: unknown): Key => ({
  kind,
  fallback,
  firstFallback,
});
export const time = (kind: kinds.Kind, fallback: number): Key => ({ kind, fallback, isTime: true });

/** For a key that version 0.1 ignored, since a file that started then must still start. */
export const lenient = (key: Key): Key => ({ ...key, isLenient: true });

export const off = key(kinds.flag, false);
export const timeout = time(kinds.zeroIsDefault(kinds.duration(1000)), 60_000);
export const limit = time(kinds.duration(), 0);
export const variables: Key = { kind: kinds.variables, fallback: {}, isDictionary: true };
export const names = key(kinds.listOf(kinds.text), []);

/** The same keys, inside a section. */
export function under(section: string, keys: KeyTable["keys"]): KeyTable["keys"] {
  return Object.fromEntries(Object.entries(keys).map(([name, key]) => [`${section}.${name}`, key]));
}

/** Sets a value in nested objects, by a dotted path. */
export function setPath(root: Record<string, unknown>, path: string, value: unknown): void {
  const [name, ...rest] = path.split(".");
  const own = Object.hasOwn(root, name) ? root[name] : undefined;
  const next = rest.length === 0 ? value : own ?? {};
  // A log channel may have any name, `__proto__` too.
  Object.defineProperty(root, name, {
    value: next,
    enumerable: true,
    writable: true,
    configurable: true,
  });
  if (rest.length > 0) setPath(next as Record<string, unknown>, rest.join("."), value);
}
