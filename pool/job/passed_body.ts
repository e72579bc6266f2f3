import type { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import { copyBytes } from "../../codec/bytes/byte_reader.ts";
import { type BodyReader, OwnEncoding } from "../../codec/passing.ts";
import { giveBuffer, takeBuffer } from "../../transport/buffer_pool.ts";

/** From this size a borrowed buffer is quicker than a fresh one, and no more than half empty. */
const BORROWED_BYTES = 8192;
const NO_BYTES = new Uint8Array(0);

/** An argument or a result in its caller's format, which the host carries and does not look at. */
export class PassedBody extends OwnEncoding {
  readonly format: string;
  #bytes: Uint8Array;
  #borrowed: Uint8Array | undefined;

  constructor(bytes: Uint8Array, start: number, end: number, format: string) {
    super();
    this.format = format;
    if (end - start < BORROWED_BYTES) {
      this.#bytes = copyBytes(bytes, start, end);
    } else {
      this.#bytes = (this.#borrowed = takeBuffer(end - start)).subarray(0, end - start);
      this.#bytes.set(bytes.subarray(start, end));
    }
  }

  writeTo(out: ByteWriter): void {
    out.writeBytes(this.#bytes);
  }

  /** It will not be written again. */
  release(): void {
    if (this.#borrowed !== undefined) giveBuffer(this.#borrowed);
    this.#borrowed = undefined;
    this.#bytes = NO_BYTES;
  }
}

/** Unlike an argument, which may go to a second worker, it is written once. */
class PassedResult extends PassedBody {
  override writeTo(out: ByteWriter): void {
    super.writeTo(out);
    this.release();
  }
}

export const passArgument: BodyReader = (bytes, start, end, { name }) =>
  new PassedBody(bytes, start, end, name);

export const passResult: BodyReader = (bytes, start, end) =>
  new PassedResult(bytes, start, end, "");
