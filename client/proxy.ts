import type { CallOptions } from "./options.ts";

type Invoke = (method: string, argument: unknown, options?: CallOptions) => unknown;
/** A method's options, or those of a group's members. Only the types know which. */
type OptionTree = CallOptions & { readonly [member: string]: unknown };

const names = new WeakMap<object, string>();

/** Names that `await`, `JSON.stringify` and consoles look up on any object. */
const isProbe = (key: string): boolean => key === "then" || key === "toJSON";
/** Of the members that every function has, these stay its own. */
const isFunctions = (key: string): boolean => key === "call" || key === "apply" || key === "bind";

export function createProxy(invoke: Invoke, service: string | undefined, options: object): object {
  return withMembers({}, invoke, service === undefined ? "" : `${service}.`, options as OptionTree);
}

/** The name on the wire of a proxy's method. */
export function nameOfMethod(method: object): string | undefined {
  return names.get(method);
}

/** Gives `owner` a member of every name. Each is a method, and a group in its turn. */
function withMembers(owner: object, invoke: Invoke, prefix: string, tree?: OptionTree): object {
  // The trap sits on the prototype and stores each member, so only a first use goes through it.
  const trap = new Proxy(Object.getPrototypeOf(owner), {
    get(inherited, key) {
      const isOwners = typeof key === "symbol" || key in Object.prototype || isProbe(key) ||
        (typeof owner === "function" && isFunctions(key));
      if (isOwners) return Reflect.get(inherited, key);
      const value = member(invoke, prefix + key, tree?.[key] as OptionTree | undefined);
      Reflect.defineProperty(owner, key, { value });
      return value;
    },
  });
  return Object.setPrototypeOf(owner, trap);
}

function member(invoke: Invoke, name: string, fixed: OptionTree | undefined): object {
  const call = (argument: unknown, options?: CallOptions) =>
    invoke(name, argument, fixed && options ? { ...fixed, ...options } : options ?? fixed);
  Reflect.deleteProperty(call, "name");
  Reflect.deleteProperty(call, "length");
  names.set(call, name);
  return withMembers(call, invoke, `${name}.`, fixed);
}
