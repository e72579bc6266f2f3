import type { Grouped } from "../codec/declarations.ts";
import { isResource } from "../transport/streams/release.ts";
import { andThen } from "./checks.ts";
import { CallContext, type Context, ExtendedContext } from "./context.ts";
import { type Handler, isGenerator, isGroup, membersOf } from "./members.ts";
import { method, type MethodMaker } from "./method.ts";
import type { Group, Handlers, ScopedGroup, Unfit } from "./service_types.ts";

/** The result of the rest of a call. An interceptor returns it, which shows what it has added. */
export interface Passed<Added> {
  /** Only a type: the result itself is not for a scope's interceptors to change. */
  readonly "~added": Added;
}

/** Wraps the calls of a scope. What it gives to `next` is added to the handler's context. */
export type ScopeInterceptor<Known, Added> = (
  call: { readonly method: string; readonly argument: unknown; readonly context: Known },
  next: <More extends object = object>(more?: More) => Promise<Passed<More>>,
) => Promise<Passed<Added>>;

/** Makes methods and groups that run inside interceptors, and whose context has what those add. */
export interface Scope<Identity = unknown, Added = unknown> {
  /** A scope with one more interceptor, inside this one's. */
  use<More extends object>(
    interceptor: ScopeInterceptor<Context<Identity> & Added, More>,
  ): Scope<Identity, Added & More>;
  /** As `method`. The interceptors run before the schemas. */
  readonly method: MethodMaker<Identity, Added>;
  /** As `group`. An interceptor that a member has too runs once. */
  group<Members extends Handlers<Context<Identity> & Added> | object>(
    members: Members & Unfit<Members[keyof Members], Context<Identity> & Added>,
  ): ScopedGroup<Members, Identity>;
}

type Interceptor = (call: object, next: (more?: object) => Promise<unknown>) => unknown;

/** A scope with no interceptors. Only a server whose `authenticate` gives an `Identity` takes it. */
export function scope<Identity = unknown>(): Scope<Identity> {
  return scopeOf([]) as Scope<Identity>;
}

/**
 * Nests a service in another: its methods are called as `outer.inner.method`. Any other object
 * inside a service stays out of reach.
 */
export function group<Members extends Handlers<Context> | object>(
  members: Members,
): Group<Members> {
  return groupOf(members, []) as Group<Members>;
}

function scopeOf(chain: readonly Interceptor[]): unknown {
  return {
    use(interceptor: Interceptor) {
      if (typeof interceptor === "function") return scopeOf([...chain, interceptor]);
      throw new TypeError("An interceptor must be a function");
    },
    method: (schemas: never, handler: never) => within(chain, method(schemas, handler) as Handler),
    group: (members: object) => groupOf(members, chain),
  };
}

function groupOf(members: object, chain: readonly Interceptor[]): Grouped {
  if (typeof members !== "object" || members === null) {
    throw new TypeError("A group is made of a plain object or a class's instance");
  }
  const made = [...membersOf(members)].map(([name, member]) => [
    name,
    isGroup(member)
      ? groupOf(member, chain)
      : within(chain, Object.assign(member.bind(members), member)),
  ]);
  if (made.length === 0) throw new TypeError("Cannot make a group of an object with no methods");
  return Object.defineProperty(Object.fromEntries(made), "~group", { value: true });
}

/** `handler` inside the interceptors, with its schemas. */
function within(chain: readonly Interceptor[], handler: Handler): Handler {
  if (chain.length === 0) return handler;
  function intercepted(this: unknown, argument: unknown, first: Context): unknown {
    const own = (result: unknown): unknown => {
      if (isResource(result)) CallContext.own(first, result);
      return result;
    };
    const step = (index: number, context: Context): unknown => {
      if (index === chain.length) return andThen(handler.call(this, argument, context), own);
      const interceptor = chain[index];
      if (ExtendedContext.hasPassed(context, interceptor)) return step(index + 1, context);
      const next = (more?: object) =>
        Promise.try(() => step(index + 1, new ExtendedContext(context, more, interceptor)));
      return interceptor({ method: context?.method, argument, context }, next);
    };
    return step(0, first);
  }
  return Object.assign(intercepted, { givesStream: isGenerator(handler) }, handler);
}
