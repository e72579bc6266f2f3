// What the compiler knows of values on their way: which can travel, and as what they arrive.
import type { encodeAs } from "../codec/values.ts";

/**
 * The classes that your formats have extensions for, and that therefore arrive whole. Add to it with
 * `declare module "@ferry/rpc" { interface Extended { Money: Money } }`.
 */
// deno-lint-ignore no-empty-interface
export interface Extended {}

/** Stands where a type cannot be used, so that the compiler's message says why. */
export interface Cannot<Why extends string> {
  /** No value has this. */
  readonly cannotTravel: Why;
}

/** The type in which a `T` arrives: mostly `T`, but a class instance has its data and no methods. */
export type Received<T> = [T] extends [Plain] ? T
  : Walk<T, "arrive"> extends T ? T
  : Walk<T, "arrive">;

/** `T`, if a `T` arrives as a `T`. Otherwise, the parts that would not are a `Cannot`. */
export type Sendable<T> = [T] extends [Plain] ? T
  : [T] extends [Walk<T, "intact">] ? T
  : Walk<T, "intact">;

/**
 * Whether a `T` can be sent at all.
 *
 * @internal
 */
export type CanLeave<T> = [T] extends [Plain] ? true
  : [T] extends [Walk<T, "leave">] ? true
  : false;

/**
 * Most types are this, and need no closer look.
 *
 * @internal
 */
export type Plain =
  | string
  | number
  | bigint
  | boolean
  | null
  | undefined
  | void
  | readonly Plain[]
  | { readonly [key: string]: Plain };

/** @internal */
export type BuiltIn =
  | Date
  | RegExp
  | URL
  | Blob
  | ArrayBuffer
  | DataView<ArrayBuffer>
  | Uint8Array<ArrayBuffer>
  | Uint8ClampedArray<ArrayBuffer>
  | Int8Array<ArrayBuffer>
  | Uint16Array<ArrayBuffer>
  | Int16Array<ArrayBuffer>
  | Uint32Array<ArrayBuffer>
  | Int32Array<ArrayBuffer>
  | Float32Array<ArrayBuffer>
  | Float64Array<ArrayBuffer>
  | BigInt64Array<ArrayBuffer>
  | BigUint64Array<ArrayBuffer>;

/**
 * Known by their tags, since not every project has their types.
 *
 * @internal
 */
export type NewBuiltIn = { readonly [Symbol.toStringTag]: "Temporal.Instant" | "Float16Array" };

/** @internal */
export type Live =
  | PromiseLike<unknown>
  | AsyncIterable<unknown>
  | Iterator<unknown>
  | WeakMap<object, unknown>
  | WeakSet<object>
  | WeakRef<object>
  | SharedArrayBuffer
  | WritableStream
  | AbortSignal
  | Request
  | Response
  | Headers
  | FormData
  | URLSearchParams;

/** @internal */
export type AnyFunction =
  | ((...parameters: never) => unknown)
  | (abstract new (...parameters: never) => unknown);

/**
 * Gives what a `T` must be in order to `leave` or to stay `intact`, or what it is when it has
 * `arrive`d. The compiler compares these lazily, which is how recursive types come to an end.
 *
 * @internal
 */
export type Walk<T, Aim> = unknown extends T ? T
  : T extends Plain | Extended[keyof Extended] | NewBuiltIn ? T
  : T extends readonly (infer Item)[]
    ? Item[] extends T ? (T extends unknown[] ? Walk<Item, Aim>[] : readonly Walk<Item, Aim>[])
    : { [Index in keyof T]: Walk<T[Index], Aim> }
  : T extends BuiltIn | ArrayBufferView ? As<T, BaseOf<T>, Aim>
  : T extends ReadonlyMap<infer Key, infer Value>
    ? As<T, Map<Key, Value>, Aim, MapLike<T, Walk<Key, Aim>, Walk<Value, Aim>>>
  : T extends ReadonlySet<infer Item> ? As<T, Set<Item>, Aim, SetLike<T, Walk<Item, Aim>>>
  : T extends AnyFunction | symbol ? Cannot<"A function or a symbol cannot be sent">
  : T extends Live
    ? Cannot<"A promise, a stream or another live object cannot be sent inside a value">
  : Aim extends "intact" ? {
      [Key in keyof T]: NonNullable<T[Key]> extends AnyFunction ? Uncalled<T[Key]>
        : Walk<T[Key], Aim>;
    }
  : T extends { [encodeAs](format: string): infer Sent } | { toJSON(): infer Sent }
    ? Aim extends "leave" ? T : Walk<Sent, Aim>
  : { [Key in keyof T as DataKey<Key, T[Key]>]: Walk<Exclude<T[Key], AnyFunction>, Aim> };

/** @internal */
export type Uncalled<T> = 0 extends 1 & T ? T
  : T extends AnyFunction
    ? Cannot<"A function cannot be sent, and a class instance arrives without its methods">
  : T;

/** @internal */
export type DataKey<Key, Value> = Key extends symbol ? never
  : 0 extends 1 & Value ? Key
  : [Value] extends [undefined | null] ? Key
  : [Value] extends [AnyFunction | undefined] ? never
  : Key;

/** @internal */
export type MapLike<T, Key, Value> = T extends Map<unknown, unknown> ? Map<Key, Value>
  : ReadonlyMap<Key, Value>;

/** @internal */
export type SetLike<T, Item> = T extends Set<unknown> ? Set<Item> : ReadonlySet<Item>;

/** @internal */
export type BaseOf<T, Base = BuiltIn> = T extends File ? File
  : T extends { readonly [Symbol.toStringTag]: infer Tag } & ArrayBufferView
    ? Extract<Base, { readonly [Symbol.toStringTag]: Tag } & ArrayBufferView>
  : Base extends unknown ? (T extends Base ? Base : never)
  : never;

/**
 * A subclass of a built-in class, such as Node's `Buffer`, arrives as the built-in one.
 *
 * @internal
 */
export type As<T, Base, Aim, Walked = T> = [Base] extends [T] ? Walked
  : Aim extends "leave" ? Walked
  : Aim extends "arrive" ? ([Walked] extends [T] ? Base : Walked)
  : Cannot<"A subclass of a built-in class arrives as the built-in class">;
