// In JSON, an exact value that is not plain data is `{"$":[KIND,CONTENT]}`.
import { charge, chargeBytes, COST } from "../../budget.ts";
import { fromBase64 } from "../../bytes/spelled.ts";
import { Fault } from "../../fault.ts";
import { addMember, addPair, newMap, openObject } from "../../layout.ts";
import { holdsBytes } from "../exact/parts.ts";
import { rebuild } from "../exact/rebuild.ts";
import { callHook } from "../objects.ts";
import type { Settings } from "../settings.ts";

export const ESCAPE_KEY = "$";

/** The value that an object with the key `$` stands for. */
export function unescapeExact(escape: Record<string, unknown>, settings: Settings): unknown {
  const parts = escape[ESCAPE_KEY];
  if (!Array.isArray(parts) || parts.length > 2 || Object.keys(escape).length > 1) {
    throw new Fault('an object with the key "$" must be {"$":[KIND,CONTENT]}');
  }
  const [kind, content] = parts;
  if (kind === "undefined") return undefined;
  if (kind === "Number" && ["NaN", "Infinity", "-Infinity"].includes(content)) return +content;
  if (typeof content === "string" && (kind === "Uint8Array" || holdsBytes(kind))) {
    const bytes = bytesOf(content);
    return kind === "Uint8Array" ? bytes : rebuild(kind, bytes);
  }
  if (kind === "Extension" && isPair(content)) {
    const [tag, data] = content;
    const extension = settings.extensions.find((each) => each.tag === tag);
    if (extension === undefined) return data;
    charge(COST.instance);
    return callHook(`the extension with tag ${tag}`, () => extension.decode(data));
  }
  if (Array.isArray(content) && content.every(isPair)) {
    if (kind === "Map") return mapOf(content);
    if (kind === "Object" && content.every(([key]) => typeof key === "string")) {
      return objectOf(content as [string, unknown][]);
    }
  }
  return rebuild(kind, content);
}

function isPair(value: unknown): value is [unknown, unknown] {
  return Array.isArray(value) && value.length === 2;
}

function mapOf(pairs: [unknown, unknown][]): unknown {
  const map = newMap();
  for (const [key, value] of pairs) addPair(map, key, value);
  return map;
}

function objectOf(pairs: [string, unknown][]): unknown {
  const object = {};
  let layout = openObject();
  for (const [key, value] of pairs) layout = addMember(object, layout, key, value);
  return object;
}

function bytesOf(text: string): Uint8Array {
  chargeBytes(Math.ceil(text.length * 0.75));
  const bytes = fromBase64(text, "loose");
  if (bytes === undefined) throw new Fault("bytes that are not base64");
  return bytes;
}
