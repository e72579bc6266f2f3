import type { Format } from "../format.ts";
import { binc } from "./binc/mod.ts";
import { cbor } from "./cbor/mod.ts";
import { gob } from "./gob/mod.ts";
import { json } from "./json/mod.ts";
import { msgpack } from "./msgpack/mod.ts";
import { simple } from "./simple/mod.ts";

const formats = /* @__PURE__ */ byName([msgpack, json, cbor, binc, simple, gob]);

function byName(list: Format[]): Map<string, Format> {
  return new Map(list.map((format) => [format.name, format]));
}

/** Lets servers, clients and commands find a format by its name. It replaces one of that name. */
export function registerFormat(format: Format): void {
  if (typeof format?.name !== "string" || !/^[\w.+-]{1,64}$/.test(format.name)) {
    throw new TypeError("A format's name must be 1 to 64 letters, digits or any of . + - _");
  }
  if (typeof format.read !== "function" || typeof format.write !== "function") {
    throw new TypeError(`${format.name} is not a whole format: make it with defineFormat`);
  }
  formats.set(format.name, format);
}

/** The registered format of this name. */
export function formatNamed(name: string): Format | undefined {
  return formats.get(name);
}

/** The names of all registered formats. */
export function formatNames(): string[] {
  return [...formats.keys()];
}
