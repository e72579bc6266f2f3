// For passing a value on in the encoding that it came in. A wire may ignore all of this, and decode.
import type { ByteWriter } from "./bytes/byte_writer.ts";
import type { Format } from "./format.ts";
import type { Shape } from "./shape/shape.ts";

/**
 * Takes a body in place of `format.read`. It may be empty, and `bytes` must not be kept.
 *
 * @internal
 */
export type BodyReader = (
  bytes: Uint8Array,
  start: number,
  end: number,
  format: Format,
  isExact: boolean,
  shape: Shape | undefined,
) => unknown;

/** A body that writes itself, on a wire that has used a `BodyReader`. */
export abstract class OwnEncoding {
  abstract writeTo(out: ByteWriter): void;
}
