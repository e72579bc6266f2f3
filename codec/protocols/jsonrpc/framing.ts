// How JSON-RPC messages are told apart on a stream.
import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { CodecError } from "../../codec_error.ts";
import type { ValueDecoder } from "../../format.ts";
import { OPEN_ARRAY, OPEN_OBJECT, showByte } from "../../formats/json/syntax.ts";
import { writeAscii } from "./writer.ts";

export interface Framing {
  /** True if a frame's content is known to be one array or object with all its brackets. */
  readonly findsValues: boolean;
  /** Where the content of the frame last looked at starts, or -1 if that has not arrived. */
  readonly contentStart: number;
  /** Where the frame at `start` ends, or -1 if past `end`. Throws if its place is lost. */
  scan(bytes: Uint8Array, start: number, end: number): number;
  /** Makes a frame of the message that fills `out` from `start` on. */
  wrap(out: ByteWriter, start: number): void;
}

/** One JSON value after another. Each is written on a line of its own. */
export class BareFraming implements Framing {
  readonly findsValues = true;
  contentStart = -1;
  readonly #decoder: ValueDecoder;

  constructor(decoder: ValueDecoder) {
    this.#decoder = decoder;
  }

  scan(bytes: Uint8Array, start: number, end: number): number {
    if (bytes[start] !== OPEN_OBJECT && bytes[start] !== OPEN_ARRAY) {
      throw new CodecError(`A JSON-RPC message cannot start with ${showByte(bytes[start])}`, 0);
    }
    this.contentStart = start;
    return this.#decoder.scan(bytes, start, end);
  }

  wrap(out: ByteWriter): void {
    writeAscii(out, "\n");
  }
}
