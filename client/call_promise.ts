import { RpcError } from "../base/rpc_error.ts";
import { isAsyncIterable } from "../transport/streams/window.ts";

/** The outcome of a call. Await it; or, if the method streams, iterate over it. */
export type CallPromise<T> = Promise<T> & AsyncIterable<T>;

/** Makes the promise of a call iterable too. `iterate` is shared, so this allocates nothing. */
export function iterable<T>(
  promise: Promise<unknown>,
  iterate: (this: Promise<unknown>) => AsyncIterator<unknown>,
): CallPromise<T> {
  (promise as CallPromise<unknown>)[Symbol.asyncIterator] = iterate;
  return promise as CallPromise<T>;
}

/** The `iterate` function of one client. `whyNot` explains a result that is no stream. */
export function streamIterator(whyNot: string): (this: Promise<unknown>) => AsyncIterator<unknown> {
  return function () {
    let iterator: AsyncIterator<unknown> | undefined;
    const opened = this.then((result) => {
      if (!isAsyncIterable(result)) throw new RpcError("unimplemented", whyNot);
      return iterator = result[Symbol.asyncIterator]();
    });
    opened.catch(() => {});
    const done = { done: true, value: undefined } as const;
    return {
      next: () => iterator?.next() ?? opened.then((items) => items.next()),
      return: () => opened.then((items) => items.return?.() ?? done, () => done),
    };
  };
}
