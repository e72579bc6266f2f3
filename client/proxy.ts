import type { Params } from "../codec/params.ts";
import type { CallOptions } from "./options.ts";

/** What a caller gets from a handler that returns `Result`: a stream, or else a promise. */
export type RemoteResult<Result> = 0 extends 1 & Result ? Promise<Result>
  : [Awaited<Result>] extends [never] ? Promise<never>
  : [Awaited<Result>] extends [AsyncIterable<infer Item>] ? AsyncIterable<Item>
  : Promise<Awaited<Result>>;

/** What a caller may send to a handler that takes `Argument`. */
export type RemoteArgument<Argument> =
  | Argument
  | (Argument extends readonly unknown[] ? Params<Argument> : never);

/** A handler, as a caller sees it. */
export type RemoteMethod<Handler> = Handler extends (...parameters: infer List) => infer Result
  ? List extends [] ? (argument?: undefined, options?: CallOptions) => RemoteResult<Result>
  : undefined extends List[0]
    ? (argument?: RemoteArgument<List[0]>, options?: CallOptions) => RemoteResult<Result>
  : (argument: RemoteArgument<List[0]>, options?: CallOptions) => RemoteResult<Result>
  : never;

/** The methods of a service of type `Service`, as a proxy offers them. */
export type Remote<Service> = {
  readonly [
    Name in keyof Service as Name extends `_${string}` | "then" | symbol ? never
      : Service[Name] extends (...parameters: never) => unknown ? Name
      : never
  ]: RemoteMethod<Service[Name]>;
};

/** Options that a proxy gives to every call of each method, such as its shapes. */
export type MethodOptions<Service> = { readonly [Name in keyof Service]?: CallOptions };

type Invoke = (method: string, argument: unknown, options?: CallOptions) => unknown;

/** Names that `await`, `JSON.stringify` and consoles look up on any object. */
const isProbe = (key: string): boolean => key === "then" || key === "toJSON";

export function createProxy(
  invoke: Invoke,
  service: string | undefined,
  methodOptions: Readonly<Record<string, CallOptions | undefined>>,
): object {
  // The trap sits on the prototype and stores each method, so only a first call goes through it.
  const proxy: object = Object.create(
    new Proxy({}, {
      get(plain, key) {
        if (typeof key === "symbol" || key in plain || isProbe(key)) return Reflect.get(plain, key);
        const name = service === undefined ? key : `${service}.${key}`;
        const fixed = methodOptions[key];
        const value = (argument: unknown, options?: CallOptions) =>
          invoke(name, argument, fixed && options ? { ...fixed, ...options } : options ?? fixed);
        Reflect.defineProperty(proxy, key, { value });
        return value;
      },
    }),
  );
  return proxy;
}
