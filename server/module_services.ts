import { isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../codec/rpc_error.ts";
import { handlersOf, type ServerInterceptor } from "./services.ts";

/** A service and its name. A module's default export has none: its methods have bare names. */
export type NamedService = [name: string | undefined, service: object];

/** The exported objects that have methods. Data, schemas and built-in collections are left out. */
export function servicesOfModule(namespace: Record<string, unknown>): NamedService[] {
  return Object.entries(namespace)
    .filter(([name, value]) => !name.startsWith("_") && isService(value))
    .map(([name, value]) => [name === "default" ? undefined : name, value as object]);
}

function isService(value: unknown): boolean {
  if (typeof value !== "object" || value === null || "~standard" in value) return false;
  // An exported Map or array is state, and its methods are not for callers.
  const isBuiltIn = Object.prototype.toString.call(value) !== "[object Object]";
  return !isBuiltIn && handlersOf(value).size > 0;
}

/** The interceptors that a module exports, as `interceptors`. */
export function interceptorsOfModule(namespace: Record<string, unknown>): ServerInterceptor[] {
  return Array.isArray(namespace.interceptors) ? namespace.interceptors : [];
}

/** A module's URL, from a path or a URL. */
export function moduleUrl(path: string): string {
  const isUrl = !isAbsolute(path) && /^[a-z][a-z\d+.-]+:/i.test(path);
  return isUrl ? path : pathToFileURL(resolve(path)).href;
}

const IMPORT_MAP_HINT = "\nA process has one import map. For the module's own deno.json, add " +
  "--workers 1, or start ferry with deno run --config=deno.json";

/** Imports modules, and gives their services. A module with none is an error. */
export async function loadServices(paths: readonly string[]): Promise<NamedService[]> {
  const services: NamedService[] = [];
  for (const path of paths) {
    const namespace = await import(moduleUrl(path)).catch((cause) => {
      const hint = messageOf(cause).includes("not in import map") ? IMPORT_MAP_HINT : "";
      throw new Error(`Cannot load ${path}: ${messageOf(cause)}${hint}`, { cause });
    });
    const found = servicesOfModule(namespace);
    if (found.length === 0) {
      throw new Error(
        `${path} exports no service. Export an object with methods, such as: ` +
          "export const Arith = { Double: (n: number) => n * 2 };",
      );
    }
    services.push(...found);
  }
  return services;
}
