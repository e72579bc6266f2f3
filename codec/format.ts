import type { ByteWriter } from "./bytes/byte_writer.ts";
import type { Shape } from "./shape/shape.ts";

/** Settings for `Format.with`. */
export interface FormatOptions {
  /** The largest value, in bytes. Default 64 MiB. */
  maxBytes?: number;
  /** The deepest nesting. Default 512. */
  maxDepth?: number;
}

/** Writes the values of one stream, and keeps what they share (gob's types). */
export interface ValueEncoder {
  /** Appends one value. If it throws, `out` and the encoder's state are as they were. */
  write(out: ByteWriter, value: unknown, shape?: Shape): void;
}

/** Reads the values of one stream, and keeps what they share (gob's types, Binc's symbols). */
export interface ValueDecoder {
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
}
