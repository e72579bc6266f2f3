// The frame that Connect's streams, gRPC and gRPC-Web share: a byte of flags, then a length.
import { RpcError } from "../../../base/rpc_error.ts";

export const PREFIX_BYTES = 5;
export const COMPRESSED = 0x01;
/** Connect's last frame, which holds the error and the trailers as JSON. */
export const END_OF_STREAM = 0x02;
/** gRPC-Web's last frame, which holds the trailers as header lines. */
export const TRAILERS = 0x80;

export interface Envelope {
  readonly flags: number;
  readonly payload: Uint8Array;
}

/** Fills in the first `PREFIX_BYTES` of `frame`, whose rest is the payload. */
export function seal(frame: Uint8Array, flags = 0): Uint8Array {
  const length = frame.length - PREFIX_BYTES;
  frame[0] = flags;
  for (let i = 1; i < PREFIX_BYTES; i++) frame[i] = length >>> (32 - 8 * i);
  return frame;
}

/** A copy of `payload`, in an envelope. */
export function enveloped(payload: Uint8Array, flags = 0): Uint8Array {
  const frame = new Uint8Array(PREFIX_BYTES + payload.length);
  frame.set(payload, PREFIX_BYTES);
  return seal(frame, flags);
}

const NOTHING: Uint8Array = new Uint8Array(0);

/** Cuts a body into envelopes. It keeps the chunks that it is given, and never changes them. */
export class EnvelopeReader {
  readonly #limit: number;
  #bytes = NOTHING;
  #start = 0;
  #end = 0;

  /** `limit` is the largest payload. */
  constructor(limit: number) {
    this.#limit = limit;
  }

  /** The bytes that `next` has not given yet. Any at the end of a body mean that it was cut. */
  get held(): number {
    return this.#end - this.#start;
  }

  push(chunk: Uint8Array): void {
    const { held } = this;
    if (held === 0) return this.#use(chunk, chunk.length);
    if (this.#end + chunk.length > this.#bytes.length) {
      // Doubling keeps the cost linear, and a declared length is not believed before it arrives.
      const larger = new Uint8Array(2 * held + chunk.length);
      larger.set(this.#bytes.subarray(this.#start, this.#end));
      this.#use(larger, held);
    }
    this.#bytes.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  /** The next whole envelope, if there is one. Throws as soon as one is known to be too large. */
  next(): Envelope | undefined {
    if (this.held < PREFIX_BYTES) return undefined;
    const bytes = this.#bytes;
    const at = this.#start;
    let length = 0;
    for (let i = 1; i < PREFIX_BYTES; i++) length = length * 256 + bytes[at + i];
    if (length > this.#limit) {
      const message = `A message of ${length} bytes is over the limit of ${this.#limit}`;
      throw new RpcError("resource_exhausted", message);
    }
    if (this.held < PREFIX_BYTES + length) return undefined;
    const end = this.#start += PREFIX_BYTES + length;
    const { held } = this;
    if (held === 0) this.#use(NOTHING, 0);
    // The start of the next message must not keep the buffer of a huge one.
    else if (held < bytes.length / 8) this.#use(bytes.slice(end, end + held), held);
    return { flags: bytes[at], payload: bytes.subarray(end - length, end) };
  }

  #use(bytes: Uint8Array, end: number): void {
    this.#bytes = bytes;
    this.#start = 0;
    this.#end = end;
  }
}
