import { quote } from "../codec/printable.ts";
import { RpcError } from "../codec/rpc_error.ts";
import { isShape, type Shape } from "../codec/shape/shape.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import { isResource } from "../transport/release.ts";
import { CallContext, type Context } from "./context.ts";
import { andThen } from "./method.ts";

/** A call, as a server's interceptors see it. */
export interface ServerCall {
  /** The name that was called. */
  readonly method: string;
  /** The argument, before any schema has checked it. */
  readonly argument: unknown;
  /** The context that the handler will get. */
  readonly context: Context;
}

/** Wraps a server's calls. `next` runs the rest, with a changed call if it is given one. */
export type ServerInterceptor = (
  call: ServerCall,
  next: (call?: ServerCall) => Promise<unknown>,
) => unknown;

/** One method that a server answers. */
export interface MethodInfo {
  /** `Service.Method`, or a bare name. */
  readonly name: string;
  /** The schema of its argument, if it has one. */
  readonly input?: StandardSchema;
  /** The schema of its result, if it has one. */
  readonly output?: StandardSchema;
}

type Handler = (argument: unknown, context: Context) => unknown;

export interface Entry extends MethodInfo {
  readonly service: string | undefined;
  readonly target: object;
  readonly handler: Handler;
  readonly inputShape: Shape | undefined;
  readonly outputShape: Shape | undefined;
}

/** The methods of a server, and the interceptors around them. */
export class Services {
  readonly #entries = new Map<string, Entry>();
  #interceptors: readonly ServerInterceptor[] = [];
  /** Until a method has a shape, decoding an argument needs no look-up. */
  #hasShapes = false;

  add(service: string | undefined, target: object): void {
    if (service === "") throw new TypeError("A service's name cannot be empty");
    const label = service === undefined ? "a service" : `the service ${quote(service)}`;
    if (typeof target !== "object" || target === null) {
      throw new TypeError(`Cannot register ${label}: give a plain object or a class's instance`);
    }
    const entries = [...handlersOf(target)].map(([key, handler]): Entry => {
      const { input, output } = handler as Omit<MethodInfo, "name">;
      const name = service === undefined ? key : `${service}.${key}`;
      if (this.#entries.has(name)) throw new TypeError(`${quote(name)} is registered already`);
      const inputShape = isShape(input) ? input : undefined;
      const outputShape = isShape(output) ? output : undefined;
      return { name, service, target, handler, input, output, inputShape, outputShape };
    });
    if (entries.length === 0) throw new TypeError(`Cannot register ${label}: it has no methods`);
    for (const entry of entries) {
      this.#entries.set(entry.name, entry);
      this.#hasShapes ||= entry.inputShape !== undefined;
    }
  }

  /** Removes a whole service, or one method by its full name. */
  remove(name: string): void {
    for (const entry of this.#entries.values()) {
      if (entry.service === name || entry.name === name) this.#entries.delete(entry.name);
    }
  }

  use(interceptor: ServerInterceptor): void {
    if (typeof interceptor !== "function") throw new TypeError("An interceptor must be a function");
    this.#interceptors = [...this.#interceptors, interceptor];
  }

  find(name: string): Entry | undefined {
    return this.#entries.get(name);
  }

  argumentShape(name: string): Shape | undefined {
    return this.#hasShapes ? this.#entries.get(name)?.inputShape : undefined;
  }

  list(): MethodInfo[] {
    return Array.from(
      this.#entries.values(),
      ({ name, input, output }) => ({ name, input, output }),
    );
  }

  /** Runs a handler inside the interceptors. With none, a plain result needs no promise. */
  invoke(entry: Entry, argument: unknown, context: Context): unknown {
    const chain = this.#interceptors;
    if (chain.length === 0) return entry.handler.call(entry.target, argument, context);
    const own = (result: unknown): unknown => {
      if (isResource(result)) CallContext.own(context, result);
      return result;
    };
    const step = (index: number, call: ServerCall): unknown =>
      index === chain.length
        ? andThen(entry.handler.call(entry.target, call.argument, call.context), own)
        : chain[index](call, (changed = call) => Promise.try(step, index + 1, changed));
    return step(0, { method: entry.name, argument, context });
  }
}

export function unknownMethod(name: string): RpcError {
  return new RpcError("unimplemented", `Unknown method ${quote(name)}`);
}

/** True for the prototype of a class that a service extends for its own use, such as `Map`. */
function isBuiltIn(layer: object): boolean {
  const type = Object.getOwnPropertyDescriptor(layer, "constructor")?.value;
  if (typeof type !== "function" || type.prototype !== layer) return false;
  return type === EventTarget || type.name === "EventEmitter" ||
    Function.prototype.toString.call(type).endsWith("{ [native code] }");
}

/** The callable members of an object and of its classes. Getters are not run. */
export function handlersOf(target: object): Map<string, Handler> {
  const handlers = new Map<string, Handler>();
  const seen = new Set<string>();
  let layer: object | null = target;
  for (; layer !== null && !isBuiltIn(layer); layer = Object.getPrototypeOf(layer)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(layer))) {
      const isHidden = seen.has(key) || key.startsWith("_") || key in Object.prototype;
      if (!isHidden && typeof value === "function") handlers.set(key, value);
      seen.add(key);
    }
  }
  return handlers;
}
