import type { ByteWriter } from "./bytes/byte_writer.ts";
import type { Shape } from "./shape/shape.ts";

/** Gives a class its own tag on the wire. */
// deno-lint-ignore no-explicit-any
export interface Extension<T = any, Content = any> {
  /** The class whose instances this encodes, subclasses included. */
  readonly type: abstract new (...args: never[]) => T;
  /** From -128 to 127 in MessagePack, from 0 to 255 in Binc and Simple, from 0 up in CBOR. */
  readonly tag: number;
  /** Gives the content: bytes for MessagePack, Binc and Simple, any value for the others. */
  encode(value: T): Content;
  /** Makes an instance from the content. */
  decode(content: Content): T;
}

/** Settings for `Format.with`. A format ignores those that it cannot express. */
export interface FormatOptions {
  /** The largest value, in bytes. Default 64 MiB. */
  maxBytes?: number;
  /** The most memory, in bytes, that one value may take once decoded. No limit by default. */
  maxDecodedBytes?: number;
  /** The deepest nesting. Default 512. */
  maxDepth?: number;
  /** Classes with tags of their own. The list replaces the one that the format had. */
  extensions?: readonly Extension[];
  /**
   * MessagePack, CBOR and JSON: a value decodes as what it was, be it a `Map`, `5n` or an `Error`.
   * Both ends must set it. It overrides `maps`, `time`, `invalidText`, `negativeZero` and `oldSpec`.
   */
  exact?: boolean;
  /** Sort keys, so that equal values give equal bytes. */
  canonical?: boolean;
  /** What a map with only string keys decodes to. Default `object`; `map` gives a `Map`. */
  maps?: "object" | "map";
  /** What a time decodes to. Default `date`; `instant` gives a `Temporal.Instant`. */
  time?: "date" | "instant";
  /**
   * What becomes of invalid UTF-8 and lone surrogates. Default `error`. `replace` puts U+FFFD in
   * their place; `bytes` decodes a string that is not UTF-8 to a `Uint8Array`.
   */
  invalidText?: "error" | "replace" | "bytes";
  /**
   * How -0 is written where no shape says. Default `float`, which keeps its sign. `integer` writes
   * 0, for peers that refuse a float for an integer: `-4 % 2` is -0.
   */
  negativeZero?: "float" | "integer";
  /**
   * MessagePack as it was before 2013, and as ugorji/go writes it by default: bytes and times go
   * out as raw strings, and a raw string that is not UTF-8 decodes to bytes.
   */
  oldSpec?: boolean;
  /** Binc: send each key once, and a number for it from then on. */
  symbols?: boolean;
  /**
   * Lets small results of `encode` share an `ArrayBuffer`, as Node's buffers do, which is quicker.
   * They are never overwritten, but their `buffer` must not be transferred or handed on.
   */
  pooled?: boolean;
}

/** Writes the values of one stream, and keeps what they share (gob's types). */
export interface ValueEncoder {
  /** Appends one value. If it throws, `out` and the encoder's state are as they were. */
  write(out: ByteWriter, value: unknown, shape?: Shape): void;
}

/** Reads the values of one stream, and keeps what they share (gob's types, Binc's symbols). */
export interface ValueDecoder {
  /** An estimate of the memory that is kept from value to value. */
  readonly keptBytes?: number;
  /**
   * Finds where the value at `start` ends, or returns -1 if it goes on past `end`. After -1 the
   * next call must be for the same value, which may have moved; the scan resumes where it
   * stopped, so a value that arrives in many chunks costs linear time. Throws a `CodecError`
   * when the position in the stream is lost.
   */
  scan(bytes: Uint8Array, start: number, end: number): number;
  /**
   * Decodes the value that `scan` has just delimited. If it throws, the stream is still good
   * from `end` on.
   */
  read(bytes: Uint8Array, start: number, end: number, shape?: Shape): unknown;
}

/** Turns values into bytes and back. Every failure is a `CodecError`. */
export interface Format {
  /** The name in the registry, and after `application/` in a handshake. */
  readonly name: string;
  /** The option of that name, which is `Infinity` unless `with` has set it. */
  readonly maxDecodedBytes?: number;
  /** Whether the option `exact` has an effect. */
  readonly canBeExact?: boolean;
  /** Encodes one value. */
  encode(value: unknown, shape?: Shape): Uint8Array;
  /** Decodes exactly one value. */
  decode<T = unknown>(bytes: Uint8Array, shape?: Shape<T>): T;
  /** The same format with some options changed. */
  with(options: FormatOptions): Format;
  /** Appends one self-contained value to `out`. If it throws, `out.length` is as it was. */
  write(out: ByteWriter, value: unknown, shape?: Shape): void;
  /** Decodes the one self-contained value that fills `bytes` from `start` to `end`. */
  read(bytes: Uint8Array, start: number, end: number, shape?: Shape): unknown;
  /** Starts writing a stream of values. */
  encoder(): ValueEncoder;
  /** Starts reading a stream of values. */
  decoder(): ValueDecoder;
  /** Values in, bytes out. An async iterable goes out as an array, where `encodeItems` works. */
  encoderStream<T = unknown>(shape?: Shape<T>): TransformStream<T, Uint8Array>;
  /** Bytes in, cut anywhere; values out. */
  decoderStream<T = unknown>(shape?: Shape<T>): TransformStream<Uint8Array, T>;
  /** Encodes one array of unknown length, item by item. CBOR and JSON have such arrays. */
  encodeItems<T = unknown>(
    items: AsyncIterable<T> | Iterable<T>,
    shape?: Shape<T>,
  ): ReadableStream<Uint8Array>;
  /** The bytes of one array in; its items out, each as it arrives. Limits apply to each item. */
  itemDecoderStream<T = unknown>(shape?: Shape<T>): TransformStream<Uint8Array, T>;
}
