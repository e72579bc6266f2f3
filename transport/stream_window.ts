// Flow control of one stream, as docs/protocol.md defines it.

/** The credit, in bytes, that every stream starts with. */
export const WINDOW = 256 * 1024;

/** What an item costs beyond its frame, so that tiny items are bounded in number too. */
export const ITEM_OVERHEAD = 128;

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null &&
    typeof (value as AsyncIterable<unknown>)[Symbol.asyncIterator] === "function";
}

/** An iterator of `source`. A web stream's own would not cancel it while a read is pending. */
export function iteratorOf(source: AsyncIterable<unknown>): AsyncIterator<unknown> {
  if (!(source instanceof ReadableStream)) return source[Symbol.asyncIterator]();
  const reader = source.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

/** Lets go of a stream that nobody will read. */
export function discardStream(source: AsyncIterable<unknown>): void {
  try {
    closeIterator(iteratorOf(source));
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
