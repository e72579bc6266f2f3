// Encoding is synchronous, and a Blob's bytes can only be read asynchronously. So a value with
// Blobs is encoded twice: once to find them, and again when they have been read.
import { messageOf } from "../base/rpc_error.ts";
import { CodecError } from "./codec_error.ts";
import { tooLarge } from "./fault.ts";

type BlobBytes = ReadonlyMap<Blob, Uint8Array>;

/** What an exact format throws for a value with Blobs: `read` them, and encode `withBlobs`. */
export class UnreadBlobs extends CodecError {
  /** `size` is the bytes that the Blobs will add to the value. */
  constructor(private readonly blobs: ReadonlySet<Blob>, readonly size: number) {
    super("Cannot encode a Blob whose bytes have not been read");
  }

  /** Rejects with a `CodecError`. */
  async read(): Promise<BlobBytes> {
    const bytes = new Map<Blob, Uint8Array>();
    try {
      for (const blob of this.blobs) bytes.set(blob, new Uint8Array(await blob.arrayBuffer()));
    } catch (cause) {
      throw new CodecError(`Cannot read a Blob: ${messageOf(cause)}`, undefined, { cause });
    }
    return bytes;
  }
}

let atHand: BlobBytes | undefined;
/** Those of the value being written, once for each time that they occur. */
let unread: Blob[] | undefined;

/** Runs `encode`, in which exact formats find the bytes of these Blobs. */
export function withBlobs<T>(bytes: BlobBytes, encode: () => T): T {
  const outer = atHand;
  atHand = bytes;
  try {
    return encode();
  } finally {
    atHand = outer;
  }
}

/** The bytes of a Blob, or none if it is unread, in which case `writeWithBlobs` throws. */
export function bytesOfBlob(blob: Blob): Uint8Array {
  const bytes = atHand?.get(blob);
  if (bytes === undefined) (unread ??= []).push(blob);
  return bytes ?? new Uint8Array(0);
}

/** Makes a format's `write` throw one `UnreadBlobs` for all the Blobs that it meets. */
export function writeWithBlobs<Out extends { length: number }, Shape>(
  write: (out: Out, value: unknown, shape?: Shape) => void,
  maxBytes: number,
): typeof write {
  return (out, value, shape) => {
    const outer = unread;
    const start = out.length;
    unread = undefined;
    try {
      write(out, value, shape);
      if (unread !== undefined) throw refusal(unread, out.length - start, maxBytes);
    } finally {
      unread = outer;
    }
  };
}

function refusal(blobs: Blob[], written: number, maxBytes: number): unknown {
  const size = blobs.reduce((sum, blob) => sum + blob.size, 0);
  return written + size > maxBytes ? tooLarge(maxBytes) : new UnreadBlobs(new Set(blobs), size);
}
