// Buffers that busy connections share, so that an idle one holds none and a large message does
// not pay for fresh zeroed pages. Sizes are powers of two. The contents are never cleared.

const SMALLEST = 16 * 1024;
const LARGEST = 8 * 1024 * 1024;
const MAX_POOLED_BYTES = 32 * 1024 * 1024;

const shelves: Uint8Array[][] = Array.from({ length: 32 }, () => []);
let pooledBytes = 0;

const LARGE = 512 * 1024;
const LARGE_UNTIL_BUSY = 64;
let largeTaken = 0;

/**
 * The arrays of large messages are collected about 64 MiB at a time. glibc would give those pages
 * back to the system, and each next array would fault them in anew. It keeps twice the largest
 * block that it has seen freed, up to 32 MiB (mallopt(3)), so this frees such a block, untouched.
 * A buffer that stays in the pool then parts those 64 MiB, so that no free run is over that limit.
 */
function keepFreedPages(): void {
  new ArrayBuffer(32 * 1024 * 1024 - 128 * 1024).transfer?.(0);
  giveBuffer(new Uint8Array(LARGEST / 2));
}

const shelfOf = (size: number): number => 32 - Math.clz32(size - 1);

/** The size of the buffer that `takeBuffer(size)` gives. */
export function sizeFor(size: number): number {
  return size > LARGEST ? size : 1 << shelfOf(Math.max(size, SMALLEST));
}

/** A buffer of at least `size` bytes. */
export function takeBuffer(size: number): Uint8Array {
  if (size > LARGEST) return new Uint8Array(size);
  if (size >= LARGE && ++largeTaken === LARGE_UNTIL_BUSY) keepFreedPages();
  const shelf = shelfOf(Math.max(size, SMALLEST));
  const buffer = shelves[shelf].pop();
  if (buffer === undefined) return new Uint8Array(1 << shelf);
  pooledBytes -= buffer.length;
  return buffer;
}

/** Takes back a buffer that nothing reads or writes any more. */
export function giveBuffer(buffer: Uint8Array): void {
  const size = buffer.length;
  if (size < SMALLEST || size > LARGEST || pooledBytes + size > MAX_POOLED_BYTES) return;
  shelves[shelfOf(size)].push(buffer);
  pooledBytes += size;
}

const views = new WeakMap<Uint8Array, DataView>();

/** A buffer's view. Finding it costs less than making one for every flush. */
export function viewOf(buffer: Uint8Array): DataView {
  let view = views.get(buffer);
  if (view === undefined) views.set(buffer, view = new DataView(buffer.buffer));
  return view;
}
