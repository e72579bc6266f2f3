import { showValue } from "../fault.ts";
import type { Extension, FormatOptions } from "../format.ts";

/** `FormatOptions`, checked, with every default filled in. */
export type Settings = Readonly<Required<FormatOptions>>;

export const DEFAULT_SETTINGS: Settings = {
  maxBytes: 64 * 1024 * 1024,
  maxDecodedBytes: Infinity,
  maxDepth: 512,
  extensions: [],
  exact: false,
  canonical: false,
  maps: "object",
  time: "date",
  invalidText: "error",
  negativeZero: "float",
  oldSpec: false,
  symbols: false,
  pooled: false,
};

type Rule = readonly [expected: string, allows: (value: unknown) => boolean];

const LIMIT: Rule = [
  "a positive integer",
  (value) => value === Infinity || (Number.isInteger(value) && value as number > 0),
];

function oneOf(...choices: unknown[]): Rule {
  return [choices.map((c) => JSON.stringify(c)).join(" or "), (value) => choices.includes(value)];
}

function isExtension(value: Partial<Extension> | undefined): boolean {
  return Number.isSafeInteger(value?.tag) &&
    [value!.type, value!.encode, value!.decode].every((part) => typeof part === "function");
}

const RULES: Record<keyof Settings, Rule> = {
  maxBytes: LIMIT,
  maxDecodedBytes: LIMIT,
  maxDepth: LIMIT,
  extensions: [
    "a list of { type, tag, encode, decode }, each with a tag of its own",
    (list) =>
      Array.isArray(list) && list.every(isExtension) &&
      new Set(list.map((extension) => extension.tag)).size === list.length,
  ],
  exact: oneOf(true, false),
  canonical: oneOf(true, false),
  maps: oneOf("object", "map"),
  time: oneOf("date", "instant"),
  invalidText: oneOf("error", "replace", "bytes"),
  negativeZero: oneOf("float", "integer"),
  oldSpec: oneOf(true, false),
  symbols: oneOf(true, false),
  pooled: oneOf(true, false),
};

/** Throws a `TypeError` for an unknown option or a wrong value. */
export function changeSettings(settings: Settings, options: FormatOptions): Settings {
  const changed: Record<string, unknown> = { ...settings };
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, name)) {
      throw new TypeError(
        `No format option is named ${name}: use ${Object.keys(RULES).join(", ")}`,
      );
    }
    if (value === undefined) continue;
    const [expected, allows] = RULES[name as keyof Settings];
    if (!allows(value)) throw new TypeError(`${name} must be ${expected}, not ${showValue(value)}`);
    changed[name] = Array.isArray(value) ? [...value] : value;
  }
  return changed as Settings;
}
