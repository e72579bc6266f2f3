// Running a method's schemas on its values and streams.
import { type ErrorCode, RpcError } from "../base/rpc_error.ts";
import type { SchemaIssue, SchemaResult, StandardSchema } from "../codec/standard_schema.ts";
import { closeIterator, iteratorOf } from "../transport/streams/window.ts";
import type { Context } from "./context.ts";

export type Check = (value: unknown, context: Context) => unknown;

const MAX_ISSUES = 20;

export function checker(schema: StandardSchema | undefined, code: ErrorCode, what: string): Check {
  if (schema === undefined) return (value) => value;
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError(`The schema of a method's ${what} must be a Standard Schema`);
  }
  return (value, context) =>
    andThen(schema["~standard"].validate(value), (result) => {
      const outcome = result as SchemaResult<unknown>;
      if (outcome.issues === undefined) return outcome.value;
      const issues = outcome.issues.slice(0, MAX_ISSUES).map(plainIssue);
      const text = issues.map(({ path, message }) =>
        path.length > 0 ? `${path.join(".")}: ${message}` : message
      );
      const message = `Bad ${what} for ${nameOf(context)}: ${text.join("; ")}`;
      throw new RpcError(code, message, { data: { issues } });
    });
}

function plainIssue({ message, path = [] }: SchemaIssue): { message: string; path: unknown[] } {
  const keys = Array.from(path, (step) => typeof step === "object" ? step.key : step);
  return { message, path: keys.map((key) => typeof key === "number" ? key : String(key)) };
}

/** No generator, whose `return` would wait behind a pending `next` and not reach an idle source. */
export function checkEach(
  source: AsyncIterable<unknown>,
  check: Check,
  context: Context,
  rethrow?: Check,
): AsyncIterableIterator<unknown> {
  const items = iteratorOf(source);
  return {
    async next() {
      try {
        const step = await items.next();
        return step.done ? step : { done: false, value: await check(step.value, context) };
      } catch (error) {
        closeIterator(items);
        await rethrow?.(error, context);
        throw error;
      }
    },
    return: async () => await items.return?.() ?? { done: true, value: undefined },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

// A method can be called directly, with no context, as a unit test does.
export const nameOf = (context: Context | undefined): string => context?.method ?? "a method";

/** Chains without a promise where there is none, so that plain handlers stay on the quick path. */
export function andThen(value: unknown, next: (value: unknown) => unknown): unknown {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && value !== null &&
    typeof (value as PromiseLike<unknown>).then === "function";
}
