import type { Instant } from "../time.ts";
import type { Raw } from "../values.ts";
import type { Shape } from "./shape.ts";

/** How one field of a struct travels. */
export interface FieldOptions {
  /** Its name on the wire. Default: the property's name. */
  readonly name?: string;
  /** Its number in protobuf. A method whose shapes number all their fields is a gRPC method. */
  readonly number?: number;
  /** Leave it out when it is zero, empty or absent. A struct-as-array leaves nothing out. */
  readonly omitEmpty?: boolean;
  /** Never send it or read it; it decodes to its zero. */
  readonly omit?: boolean;
}

/** A shape with `FieldOptions`, made by `t.field`. */
export interface Field<T = unknown> extends FieldOptions {
  /** The shape of the field's value. */
  readonly shape: Shape<T>;
}

/** The fields of a struct, in order, by property name. */
export type Fields = Readonly<Record<string, Shape | Field>>;

/** The type of one field's value. */
export type FieldValue<F> = F extends Shape<infer T> ? T : F extends Field<infer T> ? T : never;

/** The object that a struct's fields describe. Fields that can be `undefined` are optional. */
export type StructValue<F extends Fields> = (
  & { -readonly [K in keyof F as undefined extends FieldValue<F[K]> ? never : K]: FieldValue<F[K]> }
  & {
    -readonly [K in keyof F as undefined extends FieldValue<F[K]> ? K : never]?: FieldValue<F[K]>;
  }
) extends infer Both ? { [K in keyof Both]: Both[K] } : never;

/** How a struct travels. */
export interface StructOptions {
  /** The type's name, which gob sends and JSON Schema shows. */
  readonly name?: string;
  /** Write the values in order, with no names. Either form is always read. */
  readonly asArray?: boolean;
  /** What to do with a field that the shape does not have. Default `ignore`. */
  readonly unknownFields?: "ignore" | "error";
}

/** The shape of a struct. */
export interface StructShape<F extends Fields> extends Shape<StructValue<F>> {
  /** The fields as they were given to `t.struct`. */
  readonly definition: F;
}

/** The members of `t`. */
export interface ShapeBuilders {
  /** A signed integer that is always a `number`: one beyond ±(2^53 - 1) overflows. */
  readonly int: Shape<number>;
  /** A signed integer of 8 bits. */
  readonly int8: Shape<number>;
  /** A signed integer of 16 bits. */
  readonly int16: Shape<number>;
  /** A signed integer of 32 bits. */
  readonly int32: Shape<number>;
  /** A signed integer of 64 bits: a `bigint` beyond ±(2^53 - 1). */
  readonly int64: Shape<number | bigint>;
  /** An unsigned integer that is always a `number`: one beyond 2^53 - 1 overflows. */
  readonly uint: Shape<number>;
  /** An unsigned integer of 8 bits. */
  readonly uint8: Shape<number>;
  /** An unsigned integer of 16 bits. */
  readonly uint16: Shape<number>;
  /** An unsigned integer of 32 bits. */
  readonly uint32: Shape<number>;
  /** An unsigned integer of 64 bits: a `bigint` beyond 2^53 - 1. */
  readonly uint64: Shape<number | bigint>;
  /** A float, rounded to single precision when it is encoded. */
  readonly float32: Shape<number>;
  /** A float of double precision, also when its value is whole. */
  readonly float64: Shape<number>;
  /** True or false. */
  readonly bool: Shape<boolean>;
  /** Text. */
  readonly string: Shape<string>;
  /** Bytes. */
  readonly bytes: Shape<Uint8Array>;
  /** A time, to the millisecond. Its zero is Go's: the start of year 1. */
  readonly time: Shape<Date>;
  /** A time, to the nanosecond. */
  readonly instant: Shape<Instant>;
  /** Any value, coded as if there were no shape. */
  readonly any: Shape<unknown>;
  /** A value left in its encoding, to be passed on or decoded later. Nil is `null`. */
  readonly raw: Shape<Raw | null>;
  /** An array of items of one shape. */
  array<T>(item: Shape<T>): Shape<T[]>;
  /** A map: a plain object if its keys are strings, and otherwise a `Map`. */
  map<K, V>(
    key: Shape<K>,
    value: Shape<V>,
  ): Shape<[K] extends [string] ? Record<string, V> : Map<K, V>>;
  /** An object with fixed fields. */
  struct<F extends Fields>(fields: F, options?: StructOptions): StructShape<F>;
  /** Renames, numbers or omits a field of a struct. */
  field<T>(shape: Shape<T>, options: FieldOptions): Field<T>;
  /** A struct's fields, to spread into another: `t.struct({ ...t.embed(Base), id: t.int })`. */
  embed<F extends Fields>(struct: StructShape<F>): F;
  /** A value or `undefined`, like a pointer in Go. Nil decodes to `undefined`, not to zero. */
  optional<T>(shape: Shape<T>): Shape<T | undefined>;
  /** A shape that contains itself: `t.recursive<Tree>((self) => t.struct({ … }))`. */
  recursive<T>(define: (self: Shape<T>) => Shape<T>): Shape<T>;
}
