// Finds what callers may reach in a service.
import type { Grouped } from "../codec/declarations.ts";
import type { Context } from "./context.ts";

export type Handler = (argument: unknown, context: Context) => unknown;

/** The mark is not enumerable, so no value that was decoded or copied has it. */
export function isGroup(value: unknown): value is Grouped {
  if (typeof value !== "object" || value === null) return false;
  return Object.getOwnPropertyDescriptor(value, "~group")?.enumerable === false;
}

/** True for the prototype of a class that a service extends for its own use, such as `Map`. */
function isBuiltIn(layer: object): boolean {
  const type = Object.getOwnPropertyDescriptor(layer, "constructor")?.value;
  if (typeof type !== "function" || type.prototype !== layer) return false;
  return type === EventTarget || type.name === "EventEmitter" ||
    Function.prototype.toString.call(type).endsWith("{ [native code] }");
}

/** The functions and groups of an object and of its classes. Getters are not run. */
export function membersOf(target: object): Map<string, Handler | Grouped> {
  const members = new Map<string, Handler | Grouped>();
  const seen = new Set<string>();
  let layer: object | null = target;
  for (; layer !== null && !isBuiltIn(layer); layer = Object.getPrototypeOf(layer)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(layer))) {
      const isHidden = seen.has(key) || key.startsWith("_") || key in Object.prototype;
      if (!isHidden && (typeof value === "function" || isGroup(value))) members.set(key, value);
      seen.add(key);
    }
  }
  return members;
}

/** Every handler of a service, with the groups that lead to it and then its own name. */
export function* handlersOf(target: object): Generator<[path: string[], handler: Handler]> {
  for (const [key, member] of membersOf(target)) {
    if (typeof member === "function") yield [[key], member];
    else for (const [path, handler] of handlersOf(member)) yield [[key, ...path], handler];
  }
}

export function isGenerator(handler: object): boolean {
  return Object.prototype.toString.call(handler) === "[object AsyncGeneratorFunction]";
}
