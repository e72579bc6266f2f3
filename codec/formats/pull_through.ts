/**
 * A transform that runs a generator only as its output is read. A `TransformStream` would queue
 * all that one chunk yields, and on an error would drop the good values still in that queue.
 */
export function pullThrough<In, Out>(
  transform: (input: AsyncIterable<In>) => AsyncGenerator<Out>,
): TransformStream<In, Out> {
  const inlet = new TransformStream<In, In>();
  const reader = inlet.readable.getReader();
  // An inlet that has already failed has told its writer why.
  const stop = (reason: unknown) => reader.cancel(reason).catch(() => {});
  const output = transform({
    [Symbol.asyncIterator]: () => ({ next: () => reader.read() as Promise<IteratorResult<In>> }),
  });
  return { readable: streamOf(output, stop), writable: inlet.writable };
}

/** `ReadableStream.from`, which browsers lack. `stop` hears of a failure or a cancellation. */
export function streamOf<T>(
  output: AsyncGenerator<T>,
  stop?: (reason: unknown) => Promise<void>,
): ReadableStream<T> {
  let cancelled = false;
  return new ReadableStream<T>({
    async pull(controller) {
      try {
        const next = await output.next();
        if (cancelled) return;
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      } catch (error) {
        stop?.(error);
        throw error;
      }
    },
    async cancel(reason) {
      cancelled = true;
      const returned = output.return(undefined);
      if (stop === undefined) return void await returned;
      // The generator may be waiting for the input that `stop` ends.
      returned.catch(() => {});
      await stop(reason);
    },
  }, { highWaterMark: 0 });
}
