import { quote } from "../base/printable.ts";
import { RpcError } from "../base/rpc_error.ts";
import type { Declares, ErrorDeclarations } from "../codec/declarations.ts";
import type { BodyReader } from "../codec/passing.ts";
import { isShape, type Shape } from "../codec/shape/shape.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import { isResource } from "../transport/streams/release.ts";
import { andThen } from "./checks.ts";
import { CallContext, type Context } from "./context.ts";
import { LateResult } from "./late_result.ts";
import { type Handler, handlersOf, isGenerator } from "./members.ts";

/** A call, as a server's interceptors see it. */
export interface ServerCall<Identity = unknown> {
  /** The name that was called. */
  readonly method: string;
  /** The argument, before any schema has checked it. */
  readonly argument: unknown;
  /** The context that the handler will get. */
  readonly context: Context<Identity>;
}

/** Wraps a server's calls. `next` runs the rest, with a changed call if it is given one. */
export type ServerInterceptor<Identity = unknown> = (
  call: ServerCall<Identity>,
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
  /** The errors that it declares, if any. */
  readonly errors?: ErrorDeclarations;
  /** True if it is known to take a stream. */
  readonly takesStream?: boolean;
  /** True if it is known to give a stream, as a generator does. */
  readonly givesStream?: boolean;
}

export interface Entry extends MethodInfo {
  readonly service: string | undefined;
  /** The full names of the groups that it is in. */
  readonly groups: readonly string[];
  readonly info: MethodInfo;
  readonly target: object;
  readonly handler: Handler;
  readonly inputShape: Shape | undefined;
  readonly outputShape: Shape | undefined;
}

/** A handler that has a `BodyReader` here gets what that makes of its argument, on some wires. */
export const ARGUMENT_READER = Symbol("argument reader");

type Reading = Handler & { readonly [ARGUMENT_READER]?: BodyReader };

/** The methods of a server, and the interceptors around them. */
export class Services {
  readonly #entries = new Map<string, Entry>();
  #interceptors: readonly ServerInterceptor[] = [];
  /** Until a method has a shape, decoding an argument needs no look-up. */
  #hasShapes = false;
  #hasReaders = false;
  /** Calls of one method come in runs. A name that a connection remembers is compared at once. */
  #lastName = "";
  #lastEntry: Entry | undefined;

  add(service: string | undefined, target: object): void {
    if (service === "") throw new TypeError("A service's name cannot be empty");
    const label = service === undefined ? "a service" : `the service ${quote(service)}`;
    if (typeof target !== "object" || target === null) {
      throw new TypeError(`Cannot register ${label}: give a plain object or a class's instance`);
    }
    const names = new Set<string>();
    const entries = [...handlersOf(target)].map(([path, handler]): Entry => {
      const groups = path.map((_, i) => [service ?? [], path.slice(0, i + 1)].flat().join("."));
      const name = groups.pop()!;
      if (this.#entries.has(name) || names.has(name)) {
        throw new TypeError(`${quote(name)} is registered already`);
      }
      names.add(name);
      const info = infoOf(name, handler);
      const inputShape = isShape(info.input) ? info.input : undefined;
      const outputShape = isShape(info.output) ? info.output : undefined;
      return { ...info, info, service, groups, target, handler, inputShape, outputShape };
    });
    if (entries.length === 0) throw new TypeError(`Cannot register ${label}: it has no methods`);
    for (const entry of entries) {
      this.#entries.set(entry.name, entry);
      this.#hasReaders ||= Object.hasOwn(entry.handler, ARGUMENT_READER);
      this.#hasShapes ||= entry.inputShape !== undefined;
    }
  }

  /** Removes a whole service, or a group or one method by its full name. */
  remove(name: string): void {
    this.#lastEntry = undefined;
    for (const entry of this.#entries.values()) {
      const isNamed = entry.service === name || entry.name === name || entry.groups.includes(name);
      if (isNamed) this.#entries.delete(entry.name);
    }
  }

  use(interceptor: ServerInterceptor): void {
    if (typeof interceptor !== "function") throw new TypeError("An interceptor must be a function");
    this.#interceptors = [...this.#interceptors, interceptor];
  }

  find(name: string): Entry | undefined {
    if (name !== this.#lastName || this.#lastEntry === undefined) {
      this.#lastEntry = this.#entries.get(name);
    }
    this.#lastName = this.#lastEntry === undefined ? "" : name;
    return this.#lastEntry;
  }

  argumentShape(name: string): Shape | undefined {
    return this.#hasShapes ? this.find(name)?.inputShape : undefined;
  }

  argumentReader(name: string): BodyReader | undefined {
    if (this.#hasReaders) {
      return (this.find(name)?.handler as Reading | undefined)?.[ARGUMENT_READER];
    }
  }

  list(): MethodInfo[] {
    return Array.from(this.#entries.values(), ({ info }) => ({ ...info }));
  }

  /** Runs a handler inside the interceptors. With none, a plain result needs no promise. */
  invoke(entry: Entry, argument: unknown, context: Context): unknown {
    const chain = this.#interceptors;
    if (chain.length === 0) return entry.handler.call(entry.target, argument, context);
    const own = (result: unknown): unknown => {
      if (isResource(result)) CallContext.own(context, result);
      return result;
    };
    const run = ({ argument, context }: ServerCall): unknown => {
      const result = entry.handler.call(entry.target, argument, context);
      return andThen(result instanceof LateResult ? result.toPromise() : result, own);
    };
    const step = (index: number, call: ServerCall): unknown =>
      index === chain.length
        ? run(call)
        : chain[index](call, (changed = call) => Promise.try(step, index + 1, changed));
    return step(0, { method: entry.name, argument, context });
  }
}

/** What a handler says of itself, through the properties that `method` gives it. */
function infoOf(name: string, handler: Handler): MethodInfo {
  const { input, output, "~errors": errors, takesStream, givesStream = isGenerator(handler) } =
    handler as Omit<MethodInfo, "name"> & Partial<Declares<ErrorDeclarations>>;
  return {
    name,
    input,
    output,
    ...(errors && { errors }),
    ...(takesStream && { takesStream }),
    ...(givesStream && { givesStream }),
  };
}

export function unknownMethod(name: string): RpcError {
  return new RpcError("unimplemented", `Unknown method ${quote(name)}`);
}
