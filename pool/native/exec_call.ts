import { isAsyncIterable } from "../../transport/streams/window.ts";
import { bytesOf, type ExecReply, type Payload, type ReplyPart } from "../job/payload.ts";
import { PoolError } from "../job/pool_error.ts";

/** Makes a reply of what a TypeScript worker's `exec` gave: a payload, or a stream of them. */
export async function execReplyOf(result: unknown): Promise<ExecReply> {
  if (!isAsyncIterable(result)) return partOf(result);
  const items = result[Symbol.asyncIterator]();
  const rest: AsyncIterableIterator<ReplyPart> = {
    async next() {
      const step = await items.next();
      try {
        return step.done ? step : { value: partOf(step.value) };
      } catch (error) {
        await items.return!();
        throw error;
      }
    },
    return: () => items.return!() as Promise<IteratorResult<ReplyPart>>,
    [Symbol.asyncIterator]: () => rest,
  };
  return { ...(await rest.next()).value ?? partOf({}), rest };
}

function partOf(result: unknown): ReplyPart {
  const payload = (result ?? {}) as Payload;
  const context = bytesOf(payload.context);
  const body = bytesOf(payload.body);
  const isPayload = Object.getPrototypeOf(payload) === Object.prototype;
  if (isPayload && context && body) return { context, body, codec: payload.codec ?? "json" };
  const message = "A worker's exec must give { context, body }, each text or a Uint8Array";
  throw new PoolError("job", "internal", message, { started: true });
}
