import type { ByteWriter } from "../bytes/byte_writer.ts";
import type { ValueDecoder, ValueEncoder } from "../format.ts";
import type { Shape } from "../shape/shape.ts";
import type { Settings } from "./settings.ts";

/** Steps over the parts of one array that are not its items. */
export interface ArrayWalker {
  /**
   * Steps over what stands before the next item (the array's head, a comma) or after the last.
   * Returns where that ends, or -1, with nothing changed, if it needs more bytes.
   */
  advance(bytes: Uint8Array, start: number, end: number): number;
  /** The last `advance` reached the end of the array. */
  readonly done: boolean;
}

/**
 * What a format has to supply, for one choice of settings; `buildFormat` does the rest. These may
 * throw a `Fault`, with offsets counted from `start`. The caller restores `out.length` after a
 * throw, and holds whole values to `maxBytes`.
 */
export interface FormatCore {
  write(out: ByteWriter, value: unknown, shape?: Shape): void;
  read(bytes: Uint8Array, start: number, end: number, shape?: Shape): unknown;
  /** Only for streams that keep state or separate their values; it checks `maxBytes` itself. */
  encoder?(): ValueEncoder;
  decoder(): ValueDecoder;
  /** Without it, `itemDecoderStream` decodes the whole array first. */
  arrayWalker?(): ArrayWalker;
  /** The bytes of an array of unknown length, where the format has one. */
  readonly openArray?: {
    readonly open: Uint8Array;
    readonly separator: Uint8Array;
    readonly close: Uint8Array;
  };
  /** It heeds the setting `exact`. */
  readonly canBeExact?: boolean;
  /** White space may stand between values, and a space ends a value at the end of a stream. */
  readonly isText?: boolean;
}

export type MakeCore = (settings: Settings) => FormatCore;
