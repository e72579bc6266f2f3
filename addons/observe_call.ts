import { type RpcError, toRpcError } from "../base/rpc_error.ts";
import { CallContext, type Context } from "../server/context.ts";
import { isAsyncIterable } from "../transport/streams/window.ts";

/** Hears once of the end of a call: with no argument if it succeeded. */
export type CallEnd = (error?: Pick<RpcError, "code" | "message">) => void;

/** Runs each step of a stream, for an observer that has a context to keep. */
type Within = <T>(step: () => T) => T;

const LEFT_EARLY = { code: "cancelled", message: "The stream was left before its end" } as const;

/** A call that was cancelled or ran out of time was answered so, whatever its handler did next. */
export function asAnswered(context: Context, onEnd: CallEnd): CallEnd {
  return (error) => {
    const signal = CallContext.signalIfAny(context);
    onEnd(signal?.aborted ? toRpcError(signal.reason) : error);
  };
}

/** Runs a call and tells `onEnd` how it went. A stream is over when its last item has been read. */
export async function observeCall(
  run: () => unknown,
  onEnd: CallEnd,
  within: Within = (step) => step(),
): Promise<unknown> {
  let result: unknown;
  try {
    result = await within(run);
  } catch (error) {
    onEnd(toRpcError(error));
    throw error;
  }
  if (isAsyncIterable(result)) return observeStream(result, onEnd, within);
  onEnd();
  return result;
}

/** Not a generator, whose `return` would wait behind a pending `next`, or do nothing if unstarted. */
function observeStream(
  stream: AsyncIterable<unknown>,
  onEnd: CallEnd,
  within: Within,
): AsyncIterableIterator<unknown> {
  const items = stream[Symbol.asyncIterator]();
  let ended = false;
  const end: CallEnd = (error) => {
    if (!ended) onEnd(error);
    ended = true;
  };
  return {
    async next() {
      try {
        const step = await within(() => items.next());
        if (step.done) end();
        return step;
      } catch (error) {
        end(toRpcError(error));
        throw error;
      }
    },
    async return(value) {
      end(LEFT_EARLY);
      return await within(() => items.return?.(value)) ?? { done: true, value };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
