// Flow control of one stream, as docs/protocol.md defines it.

/** The credit, in bytes, that every stream starts with. */
export const WINDOW = 256 * 1024;

/** What an item costs beyond its frame, so that tiny items are bounded in number too. */
export const ITEM_OVERHEAD = 128;

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  if (typeof value !== "object" || value === null) return false;
  return typeof (value as AsyncIterable<unknown>)[Symbol.asyncIterator] === "function" ||
    // Safari's web streams are not iterable, but `iteratorOf` reads them.
    ((value as ReadableStream).getReader !== undefined && value instanceof ReadableStream);
}

/** The part of a Node stream that releasing it takes. */
interface NodeStream {
  on(event: "error", listener: () => void): unknown;
  destroy(): unknown;
}

export function isNodeStream(source: object): source is NodeStream {
  const { on, destroy } = source as Partial<NodeStream>;
  return typeof on === "function" && typeof destroy === "function";
}

const ignore = (): void => {};
const DONE = { done: true, value: undefined } as const;

/** A Node stream that fails with no listener ends the process. Its reader still gets the error. */
export function guardStream(source: AsyncIterable<unknown>): void {
  if (isNodeStream(source)) source.on("error", ignore);
}

/**
 * An iterator of `source` whose `return` releases it. A web stream's own would not while a read is
 * pending, and a Node stream's neither then nor before the first read.
 */
export function iteratorOf(source: AsyncIterable<unknown>): AsyncIterator<unknown> {
  if (source instanceof ReadableStream && !("next" in source)) {
    const reader = source.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      return: () => reader.cancel().then(() => DONE),
    };
  }
  const items = source[Symbol.asyncIterator]();
  if (!isNodeStream(source)) return items;
  guardStream(source);
  return {
    next: () => items.next(),
    return() {
      source.destroy();
      return Promise.resolve(DONE);
    },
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
