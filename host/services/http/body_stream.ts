/** Where a response's body comes from. */
interface BodySource {
  /** The next bytes, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined>;
  /** Runs once, however the body ends: read to its end, failed, or left by the client. */
  close(): unknown;
}

/**
 * A stream that reads only when the client takes bytes. A generator would not do: it skips its
 * `finally` if it is cancelled before the first read, and cannot be cancelled while it waits.
 */
export function bodyStream(source: BodySource): ReadableStream<Uint8Array> {
  let isClosed = false;
  const close = async () => {
    if (isClosed) return;
    isClosed = true;
    await source.close();
  };
  return new ReadableStream({
    async pull(controller) {
      try {
        let chunk: Uint8Array | undefined;
        do chunk = await source.read(); while (chunk?.length === 0 && !isClosed);
        if (isClosed) return;
        if (chunk !== undefined) return controller.enqueue(chunk);
        await close();
        controller.close();
      } catch (error) {
        await close();
        throw error;
      }
    },
    cancel: close,
  }, { highWaterMark: 0 });
}
