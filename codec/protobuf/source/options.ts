// Options and defaults, from the parser's loose values to what a descriptor holds.
import { type DescMessage, fromJson, type JsonObject, type MessageShape } from "@bufbuild/protobuf";
import { isPlainObject } from "../../plain.ts";
import type { Declaration } from "./outline.ts";

/** These two are written as options, but a descriptor has fields for them. */
const PSEUDO_OPTIONS = ["default", "json_name"];

/** Gives the standard options, and throws on a wrong one. Custom options are left out. */
export function optionsOf<Schema extends DescMessage>(
  schema: Schema,
  parsed: readonly object[] | undefined,
): MessageShape<Schema> | undefined {
  const json: Record<string, unknown> = {};
  for (const [name, value] of (parsed ?? []).flatMap(standardEntries)) {
    if (PSEUDO_OPTIONS.includes(name)) continue;
    const field = schema.fields.find((field) => field.name === name);
    if (field === undefined) throw new Error(`there is no option ${name} here`);
    if (field.fieldKind === "list") json[name] = [json[name] ?? [], value].flat();
    else if (!isPlainObject(value)) json[name] = value;
    else json[name] = { ...json[name] as object, ...Object.fromEntries(standardEntries(value)) };
  }
  return Object.keys(json).length > 0 ? fromJson(schema, json as JsonObject) : undefined;
}

function standardEntries(options: object): [string, unknown][] {
  return Object.entries(options).filter(([name]) => /^\w+$/.test(name));
}

const INTEGER = /^(-?)(0[0-7]*|0x[\da-f]+|[1-9]\d*)$/i;
const ESCAPES: Readonly<Record<string, string>> = { "\n": "n", "\r": "r", "\t": "t" };

/** A field's `default`, as a descriptor spells it. */
export function defaultOf(type: string, value: unknown, declaration?: Declaration): string {
  if (/^(u?int|sint|s?fixed)64$/.test(type) && declaration) {
    // The parser has rounded it to a double.
    const { tokens } = declaration;
    const [, sign, digits] = INTEGER.exec(tokens[tokens.lastIndexOf("default") + 2]) ?? [];
    if (digits !== undefined) return sign + BigInt(digits.replace(/^0(?=\d)/, "0o"));
  }
  if (type === "bytes") {
    return String(value).replace(/[^ -~]|["'\\]/gu, (letter) => {
      const code = letter.codePointAt(0)!;
      if (letter in ESCAPES || /["'\\]/.test(letter)) return `\\${ESCAPES[letter] ?? letter}`;
      const bytes = code < 256 ? [code] : [...new TextEncoder().encode(letter)];
      return bytes.map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
    });
  }
  if (typeof value !== "number") return String(value);
  return String(value).replace("Infinity", "inf").replace("NaN", "nan");
}
