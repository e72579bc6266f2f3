import type { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import { type BodyReader, OwnEncoding } from "../../codec/passing.ts";
import { giveBuffer, takeBuffer } from "../../transport/buffer_pool.ts";

/** From this size a borrowed buffer is quicker than a fresh one, and no more than half empty. */
const BORROWED_BYTES = 8192;
/** Short bodies share slabs, since a buffer costs more than a call. A slow call keeps its slab. */
const [MAX_SLAB_BODY, SLAB_BYTES] = [512, 4096];
/** Up to here, a loop is quicker than making a view to copy from. */
const MAX_LOOPED_BYTES = 64;
const NO_BYTES = new Uint8Array(0);

let slab = NO_BYTES;
let slabUsed = 0;

function copy(from: Uint8Array, start: number, length: number, to: Uint8Array, at: number): void {
  if (length > MAX_LOOPED_BYTES) to.set(from.subarray(start, start + length), at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
}

function append(out: ByteWriter, from: Uint8Array, start: number, length: number): void {
  out.reserve(length);
  copy(from, start, length, out.bytes, out.length);
  out.length += length;
}

/** An argument or a result in its caller's format, which the host carries and does not look at. */
export class PassedBody extends OwnEncoding {
  readonly format: string;
  #storage: Uint8Array;
  #start = 0;
  #length: number;

  constructor(bytes: Uint8Array, start: number, end: number, format: string) {
    super();
    this.format = format;
    const length = this.#length = end - start;
    if (length > MAX_SLAB_BODY) {
      this.#storage = length < BORROWED_BYTES ? new Uint8Array(length) : takeBuffer(length);
    } else {
      if (slabUsed + length > slab.length) [slab, slabUsed] = [new Uint8Array(SLAB_BYTES), 0];
      this.#storage = slab;
      this.#start = slabUsed;
      slabUsed += length;
    }
    copy(bytes, start, length, this.#storage, this.#start);
  }

  writeTo(out: ByteWriter): void {
    append(out, this.#storage, this.#start, this.#length);
  }

  /** It will not be written again. */
  release(): void {
    if (this.#length >= BORROWED_BYTES) giveBuffer(this.#storage);
    this.#storage = NO_BYTES;
    this.#length = 0;
  }
}

/** Unlike an argument, which may go to a second worker, it is written once. */
class PassedResult extends PassedBody {
  override writeTo(out: ByteWriter): void {
    super.writeTo(out);
    this.release();
  }
}

/** A result that is written before the relay reads again, and so needs no copy. */
class LentResult extends OwnEncoding {
  constructor(readonly bytes: Uint8Array, readonly start: number, readonly length: number) {
    super();
  }

  writeTo(out: ByteWriter): void {
    append(out, this.bytes, this.start, this.length);
  }
}

export const lendResult: BodyReader = (bytes, start, end) =>
  new LentResult(bytes, start, end - start);

export const passArgument: BodyReader = (bytes, start, end, { name }) =>
  new PassedBody(bytes, start, end, name);

export const passResult: BodyReader = (bytes, start, end) =>
  new PassedResult(bytes, start, end, "");
