import { isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../base/rpc_error.ts";
import { isClass, lacksCapital, serviceOf } from "./module_exports.ts";
import type { ServerInterceptor } from "./services.ts";

/** A service and its name. A module's default export has none: its methods have bare names. */
export type NamedService = [name: string | undefined, service: object];

/**
 * The exported objects that have methods. Data, schemas and built-in collections are left out.
 * `url` is where the module came from.
 */
export function servicesOfModule(namespace: Record<string, unknown>, url = ""): NamedService[] {
  const source = sourceAt(url);
  return Object.entries(namespace).flatMap(([name, value]): NamedService[] => {
    const service = serviceOf(name, value, source);
    if (service === undefined) return [];
    if (!lacksCapital(name, value as object, source)) {
      return [[name === "default" ? undefined : name, service]];
    }
    console.error(
      "warning: the export %s is not served. Start its name with a capital letter to serve it, " +
        "or with _ to keep it private",
      name,
    );
    return [];
  });
}

/** Empty for a remote module, and in a worker that may not read it. */
function sourceAt(url: string): string {
  try {
    // Reading would prompt for a permission that has been neither granted nor denied.
    const path = new URL(url);
    if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return "";
    return Deno.readTextFileSync(path);
  } catch {
    return "";
  }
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

/** Imports modules, and gives their services. A module with none is an error. */
export async function loadServices(paths: readonly string[]): Promise<NamedService[]> {
  const services: NamedService[] = [];
  for (const path of paths) {
    const url = moduleUrl(path);
    const namespace = await import(url).catch((cause) => {
      throw new Error(`Cannot load ${path}: ${messageOf(cause)}`, { cause });
    });
    const found = servicesOfModule(namespace, url);
    if (found.length === 0) throw new Error(`${path} exports no service. ${adviceFor(namespace)}`);
    services.push(...found);
  }
  return services;
}

function adviceFor(namespace: Record<string, unknown>): string {
  const [name] = Object.entries(namespace)
    .find(([, value]) => isClass(value) && !(value.prototype instanceof Error)) ?? [];
  if (name === undefined) {
    return "Export an object with methods, such as: " +
      "export const Arith = { Double: (n: number) => n * 2 };";
  }
  const type = name === "default" ? (namespace.default as { name: string }).name : name;
  const start = name === "default"
    ? "export default"
    : `export const ${name[0].toLowerCase()}${name.slice(1)} =`;
  return `${type} is a class: export an instance of it, such as: ${start} new ${type}();`;
}
