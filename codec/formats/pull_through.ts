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
  let cancelled = false;
  const readable = new ReadableStream<Out>({
    async pull(controller) {
      try {
        const next = await output.next();
        if (cancelled) return;
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      } catch (error) {
        stop(error);
        throw error;
      }
    },
    cancel(reason) {
      cancelled = true;
      output.return(undefined).catch(() => {});
      return stop(reason);
    },
  }, { highWaterMark: 0 });
  return { readable, writable: inlet.writable };
}
