// Flow control of one stream, as docs/protocol.md defines it.

/** The credit, in bytes, that every stream starts with. */
export const WINDOW = 256 * 1024;

/** What an item costs beyond its frame, so that tiny items are bounded in number too. */
export const ITEM_OVERHEAD = 128;

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null &&
    typeof (value as AsyncIterable<unknown>)[Symbol.asyncIterator] === "function";
}

/** Lets go of a stream that nobody will read. */
export function discardStream(source: AsyncIterable<unknown>): void {
  try {
    closeIterator(source[Symbol.asyncIterator]());
  } catch {
    // It is locked or broken, and so not ours to close.
  }
}

/** Runs a producer's `finally`. Its failure has no call left to go to. */
export async function closeIterator(iterator: AsyncIterator<unknown>): Promise<void> {
  try {
    await iterator.return?.();
  } catch {
    // See above.
  }
}
