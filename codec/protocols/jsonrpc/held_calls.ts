import { ByteWriter } from "../../bytes/byte_writer.ts";
import { MAX_BATCH_REQUESTS } from "./batch.ts";
import { writeAscii } from "./writer.ts";

/** The requests that a client gathers for its next batch. */
export class HeldCalls {
  /** The array so far, without its closing bracket. */
  readonly #array = new ByteWriter();
  #count = 0;

  hasRoom(size: number, maxBytes: number): boolean {
    return this.#count < MAX_BATCH_REQUESTS && this.#array.length + size + 2 <= maxBytes;
  }

  add(request: Uint8Array): void {
    writeAscii(this.#array, this.#count++ === 0 ? "[" : ",");
    this.#array.writeBytes(request);
  }

  writeTo(out: ByteWriter): void {
    out.writeBytes(this.#array.bytes.subarray(0, this.#array.length));
    writeAscii(out, "]");
  }
}
