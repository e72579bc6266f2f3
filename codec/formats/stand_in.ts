// For the formats that have no tags: JSON and gob.
import { isTime } from "../time.ts";
import { CborSimple, CborTag, Raw, UnknownExtension } from "../values.ts";
import { applyHook, callHook, extensionFor, simplify, unsupported } from "./objects.ts";
import type { Settings } from "./settings.ts";

/**
 * What is encoded in an object's place: an extension's content, a hook's result or simpler data.
 * An array, a `Map`, bytes, a time, a `Raw` and a record of properties stand for themselves.
 */
export function standIn(value: object, format: string, { extensions }: Settings): unknown {
  const extension = extensionFor(extensions, value);
  if (extension !== undefined) {
    return callHook(`the extension with tag ${extension.tag}`, () => extension.encode(value));
  }
  const hooked = applyHook(value, format);
  if (hooked !== value) return hooked;
  if (Array.isArray(value) || value instanceof Uint8Array || isTime(value)) return value;
  if (value instanceof Map || value instanceof Raw) return value;
  if (value instanceof UnknownExtension || value instanceof CborTag) throw unsupported(value);
  if (value instanceof CborSimple) throw unsupported(value);
  return simplify(value);
}
