// Tells a module's services from its other exports.
import { isGroup, membersOf } from "./members.ts";

const PACKAGE_SCHEME = /^(npm|jsr|node|https?):/;
const CAPITAL = /^\p{Lu}/u;
const OWN_FILE = /^(\.{0,2}\/|file:)|\.[cm]?tsx?$/;

function isNamespace(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === null &&
    Object.prototype.toString.call(value) === "[object Module]";
}

export function isClass(value: unknown): value is { readonly prototype: object } {
  return typeof value === "function" && /^class\b/.test(Function.prototype.toString.call(value));
}

/** What to serve for an export, if anything. `source` is the text of the module, if it is known. */
export function serviceOf(name: string, value: unknown, source: string): object | undefined {
  if (name.startsWith("_") || typeof value !== "object" || value === null) return undefined;
  const service = isNamespace(value)
    ? isOwnNamespace(name, source) && functionsOf(value)
    : !("~standard" in value) && !isPlatformObject(value) && value;
  return service && membersOf(service).size > 0 ? service : undefined;
}

/**
 * A namespace, an `EventTarget` and a library's instance that names itself, as Prisma's client does,
 * are more often a module's tools than its API. So their names must say that they are services.
 */
export function lacksCapital(name: string, value: object, source: string): boolean {
  if (name === "default" || CAPITAL.test(name)) return false;
  if (isNamespace(value) || value instanceof EventTarget) return true;
  return Object.prototype.toString.call(value) !== "[object Object]" &&
    !source.includes("Symbol.toStringTag");
}

/** A package's functions, as in `export * as z from "zod"`, must never become an API. */
function isOwnNamespace(name: string, source: string): boolean {
  const statements = source.matchAll(/(?:im|ex)port\s*\*\s*as\s+(\S+)\s+from\s*["']([^"']+)/g);
  const origins = [...statements].filter((match) => match[1] === name).map((match) => match[2]);
  // Where the text does not tell, as behind `export *`, a service's capital letter does.
  if (origins.length === 0) return CAPITAL.test(name);
  return origins.every((origin) => OWN_FILE.test(origin) && !PACKAGE_SCHEME.test(origin));
}

function functionsOf(namespace: Record<string, unknown>): object {
  return Object.fromEntries(
    Object.entries(namespace).filter(([name, value]) =>
      name !== "default" && (isGroup(value) || (typeof value === "function" && !isClass(value)))
    ),
  );
}

/** An exported Map, array, URL or key is state, and its methods are not for callers. */
function isPlatformObject(value: object): boolean {
  if (!(Symbol.toStringTag in value)) {
    return Object.prototype.toString.call(value) !== "[object Object]";
  }
  if (isPlatformClass(value.constructor) && value.constructor !== Object) return true;
  for (let layer: object = value; layer !== null; layer = Object.getPrototypeOf(layer)) {
    const tag = Object.getOwnPropertyDescriptor(layer, Symbol.toStringTag);
    if (tag === undefined) continue;
    if (layer === EventTarget.prototype) return false;
    // The standards give a tag these attributes. A field, a getter or a literal has others.
    if (tag.writable === false && tag.configurable) return true;
    return String(tag.get).endsWith("{ [native code] }") ||
      Object.hasOwn(layer, "constructor") && isPlatformClass(layer.constructor);
  }
  // Only a proxy's trap knows of the tag, so there is no telling what it stands for.
  return true;
}

function isPlatformClass(type: unknown): boolean {
  return typeof type === "function" &&
    [globalThis, Deno].some((scope) => Reflect.get(scope, type.name) === type);
}
