// A service's type, as its callers see it.
// deno-lint-ignore-file no-explicit-any
import type { Declares, Grouped } from "../codec/declarations.ts";
import type { Params } from "../codec/params.ts";
import type { CallOptions } from "./options.ts";
import type { AnyFunction, CanLeave, Cannot, Plain, Received, Sendable } from "./travel.ts";

/** What a caller gets from a handler that returns `Result`: a stream, or else a promise. */
export type RemoteResult<Result> = 0 extends 1 & Result ? Promise<Result>
  : [Awaited<Result>] extends [never] ? Promise<never>
  : [Awaited<Result>] extends [AsyncIterable<infer Item>] ? AsyncIterable<Received<Item>>
  : Promise<ReceivedWhole<Awaited<Result>>>;

/** @internal */
export type ReceivedWhole<T> = T extends AsyncIterable<infer Item> ? AsyncIterable<Received<Item>>
  : Received<T>;

/** @internal */
export type ItemsOf<T> = T extends AsyncIterable<infer Item> ? Item : T;

/** What a caller may send to a handler that takes `Argument`. */
export type RemoteArgument<Argument> = unknown extends Argument ? Argument
  : Argument extends AsyncIterable<infer Item>
    ? ReadableStream<Item> & AsyncGenerator<Item, undefined> extends Argument
      ? AsyncIterable<Sendable<Item>>
    : Cannot<
      "A handler gets a stream as an AsyncIterable or a ReadableStream, and as no other class"
    >
  : Argument extends readonly unknown[]
    ? Sendable<Argument> | Params<Sendable<Argument> & readonly unknown[]>
  : Sendable<Argument>;

/** A handler, as a caller sees it. */
export type RemoteMethod<Handler> = Handler extends Declares<infer Errors>
  ? Callable<Handler> & Declares<Errors>
  : Callable<Handler>;

/**
 * Most handlers take and give plain data, and this spares the compiler a closer look at those.
 *
 * @internal
 */
export type Callable<Handler> = Handler extends
  (argument: infer Argument, context: infer Second) => PromiseLike<infer Result> | infer Result
  ? IsContext<Second> extends true ? undefined extends Argument ? Examined<Handler>
    : [Argument, Result] extends [Exclude<Plain, readonly unknown[]>, Plain]
      ? (argument: Argument, options?: CallOptions) => Promise<Result>
    : Examined<Handler>
  : Examined<Handler>
  : Examined<Handler>;

/** @internal */
export type Examined<Handler> = Handler extends (...parameters: infer List) => infer Result
  ? TakesContext<List> extends false
    ? Cannot<"A handler takes one argument, and then its context. Put the others into an object">
  : CanLeave<ItemsOf<Awaited<Result>>> extends false ? Cannot<
      "The result has a function, a symbol, a promise or a stream in it, which cannot be sent"
    >
  : Signature<List, Result>
  : never;

/** @internal */
export type Signature<List extends unknown[], Result> = List extends []
  ? (argument?: undefined, options?: CallOptions) => RemoteResult<Result>
  : undefined extends List[0]
    ? (argument?: RemoteArgument<List[0]>, options?: CallOptions) => RemoteResult<Result>
  : (argument: RemoteArgument<List[0]>, options?: CallOptions) => RemoteResult<Result>;

/**
 * Whether the second parameter, if there is one, is the context or a part of it.
 *
 * @internal
 */
export type TakesContext<List extends unknown[]> = List extends [unknown?] ? true
  : List extends [unknown, unknown, unknown, ...unknown[]] ? false
  : IsContext<List[1]>;

/** @internal */
export type IsContext<Second> = unknown extends Second ? true
  : [NonNullable<Second>] extends [ContextLike] ? true
  : ContextLike extends Second ? true
  : false;

/**
 * The outline of the server's `Context`, which a client's code does not import.
 *
 * @internal
 */
export interface ContextLike {
  readonly method: string;
  readonly signal: AbortSignal;
  readonly deadline: number | undefined;
  readonly metadata: Readonly<Record<string, string>>;
  readonly peer: any;
  readonly link: any;
  readonly params: readonly unknown[];
}

/**
 * Names that a server hides, or that a proxy keeps for itself.
 *
 * @internal
 */
export type Uncallable = `_${string}` | "then" | "toJSON" | keyof typeof Object.prototype | symbol;

/** The methods and groups of a service of type `Service`, as a proxy offers them. */
export type Remote<Service> = {
  readonly [
    Name in keyof Service as Name extends Uncallable ? never
      : Service[Name] extends ((...parameters: never) => unknown) | Grouped ? Name
      : never
  ]: Service[Name] extends AnyFunction ? RemoteMethod<Service[Name]> : RemoteGroup<Service[Name]>;
};

/** @internal */
export type RemoteGroup<Group> = keyof Group & ("call" | "apply" | "bind") extends never
  ? Remote<Group>
  :
    & Omit<Remote<Group>, "call" | "apply" | "bind">
    & Record<
      keyof Group & ("call" | "apply" | "bind"),
      Cannot<"Every function has a member of this name. Give the group's own name to service()">
    >;

/** Options that a proxy gives to every call of each method, such as its shapes. */
export type MethodOptions<Service> = {
  readonly [Name in keyof Service]?: Service[Name] extends Grouped ? MethodOptions<Service[Name]>
    : CallOptions;
};
