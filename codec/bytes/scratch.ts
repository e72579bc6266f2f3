// The writer that `encode` works in, kept between calls so that only the result is allocated.
import { copyBytes } from "./byte_reader.ts";
import { ByteWriter } from "./byte_writer.ts";

const FIRST_SIZE = 8 * 1024;
const LARGEST_HELD = 1024 * 1024;
const POOL_SIZE = 16 * 1024;
const LARGEST_POOLED = 1024;
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

let poolBuffer = new ArrayBuffer(0);
let pool = new Int32Array(poolBuffer);
let poolUsed = 0;

/** A new `ArrayBuffer` costs several times what encoding a small value does; a view is cheap. */
function copyToPool(source: DataView, length: number): Uint8Array {
  const words = (length + 3) >> 2;
  // A pool that has been transferred has length 0, and is replaced here too.
  if (poolUsed + words >= pool.length) {
    pool = new Int32Array(poolBuffer = new ArrayBuffer(POOL_SIZE));
    poolUsed = 0;
  }
  const target = pool;
  const start = poolUsed;
  for (let i = 0; i < words; i++) target[start + i] = source.getInt32(i * 4, IS_LITTLE_ENDIAN);
  poolUsed += words;
  return new Uint8Array(poolBuffer, start * 4, length);
}

class Scratch extends ByteWriter {
  /** Storage too large to hold on to. It serves again unless the collector takes it first. */
  private spare: WeakRef<Uint8Array> | undefined = undefined;
  private held = this.bytes;
  /** The storage was made for this value, so it holds nothing of an earlier one. */
  private isFresh = false;

  protected override grow(capacity: number): void {
    const spare = this.spare?.deref();
    this.isFresh = spare === undefined || spare.length < capacity;
    if (this.isFresh) super.grow(capacity);
    else this.moveTo(spare!);
  }

  /** What is written, in a buffer of its own, or with `pooled` in one that it may share. */
  take(pooled = false): Uint8Array {
    const { bytes, length } = this;
    if (length <= LARGEST_POOLED) {
      return pooled ? copyToPool(this.view, length) : bytes.slice(0, length);
    }
    if (!this.isFresh || length < FIRST_SIZE || bytes.length - length > 2048) {
      return copyBytes(bytes, 0, length);
    }
    // One large value has filled the storage: handing it over saves a second copy.
    this.length = 0;
    this.moveTo(this.held);
    return bytes.subarray(0, length);
  }

  clear(): void {
    this.length = 0;
    this.isFresh = false;
    if (this.bytes === this.held) return;
    if (this.bytes.length <= LARGEST_HELD) this.held = this.bytes;
    else {
      if (this.spare?.deref() !== this.bytes) this.spare = new WeakRef(this.bytes);
      this.moveTo(this.held);
    }
  }
}

let idle: Scratch | undefined;

/** An empty writer. A hook that encodes while it is out gets another. */
export function borrowScratch(): Scratch {
  const scratch = idle ?? new Scratch(new Uint8Array(FIRST_SIZE));
  idle = undefined;
  return scratch;
}

export function returnScratch(scratch: Scratch): void {
  scratch.clear();
  idle = scratch;
}
