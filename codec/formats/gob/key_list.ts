// Go ignores the names of types. Ferry uses a struct's name to list the object's keys where the
// fields do not show them, so that another Ferry gives back the same object:
//   Inferred keys(ID,Tags=[],Next=null)
// `Tags` and `Next` have no type to infer, and a wrong guess would make Go refuse the struct.
import { charge, COST } from "../../budget.ts";
import { MAX_FIELDS } from "./wire_type.ts";

export const BLANKS = {
  "null": () => null,
  "[]": () => (charge(COST.array), []),
  "{}": () => (charge(COST.object), {}),
};
export type Blank = keyof typeof BLANKS;

export interface ListedKey {
  readonly key: string;
  /** The value of a key that has no field. */
  readonly blank?: Blank;
}

const OPENING = " keys(";
const ENTRY = /^([\p{L}\p{Nd}_]+)(?:=(null|\[\]|\{\}))?$/u;

export const isIdentifier = (name: string): boolean => /^\p{L}[\p{L}\p{Nd}_]*$/u.test(name);

/** Whether Go could have a field of this name that gob sets. */
export const isExported = (name: string): boolean => /^\p{Lu}[\p{L}\p{Nd}_]*$/u.test(name);

/** The name with its first letter in upper case. */
export const exported = (name: string): string =>
  name.replace(/^\p{Ll}/u, (letter) => letter.toUpperCase());

export function nameWithKeys(name: string, keys: readonly ListedKey[]): string {
  return `${name}${OPENING}${keys.map(({ key, blank }) => blank ? `${key}=${blank}` : key)})`;
}

/** No fewer than `keysInName` gives, and quicker to tell. */
export function mostKeysIn(name: string): number {
  return name.includes(OPENING) ? name.split(",", MAX_FIELDS).length : 0;
}

export function keysInName(name: string): ListedKey[] | undefined {
  const opening = name.lastIndexOf(OPENING);
  if (opening < 0 || !name.endsWith(")")) return undefined;
  const list = name.slice(opening + OPENING.length, -1);
  const matches = list === ""
    ? []
    : list.split(",", MAX_FIELDS + 1).map((entry) => ENTRY.exec(entry));
  if (matches.includes(null) || matches.length > MAX_FIELDS) return undefined;
  return matches.map((match) => ({ key: match![1], blank: match![2] as Blank | undefined }));
}
