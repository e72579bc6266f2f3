import { type ErrorCode, RpcError } from "../codec/rpc_error.ts";
import type { SchemaIssue, SchemaResult, StandardSchema } from "../codec/standard_schema.ts";
import { closeIterator, isAsyncIterable, iteratorOf } from "../transport/stream_window.ts";
import type { Context } from "./context.ts";

/** A handler that checks its argument and result, as `method` makes it. */
export interface Method<Argument, Result> {
  /** Checks `argument`, runs the handler, and checks its result. */
  (argument: Argument, context: Context): Result;
  /** The schema of the argument, or of its items. */
  readonly input?: StandardSchema;
  /** The schema of the result, or of its items. */
  readonly output?: StandardSchema;
}

/** What a handler may return for a result of type `T`: it, a promise of it, or a stream of it. */
export type Outcome<T> = T | PromiseLike<T | AsyncIterable<T>> | AsyncIterable<T>;

/** What a caller gets from a handler that returns `Result`, once `output` has made a `T` of it. */
export type Checked<Result, T> = unknown extends T ? Result
  : Awaited<Result> extends AsyncIterable<unknown> ? AsyncIterable<T> | Promise<AsyncIterable<T>>
  : T | Promise<T>;

/**
 * Attaches Standard Schemas to a handler. A bad argument fails with `invalid_argument`, and a bad
 * result with `internal`. If the result is a stream, `output` checks each item.
 */
export function method<Sent, Argument, Returned, Received, Result extends Outcome<Returned>>(
  schemas: {
    input?: StandardSchema<Sent, Argument>;
    output?: StandardSchema<Returned, Received>;
    stream?: false;
  },
  handler: (argument: Argument, context: Context) => Result,
): Method<unknown extends Sent ? Argument : Sent, Checked<Result, Received>>;
/** With `stream: true` the argument is a stream, and `input` checks each item. */
export function method<Sent, Item, Returned, Received, Result extends Outcome<Returned>>(
  schemas: {
    input?: StandardSchema<Sent, Item>;
    output?: StandardSchema<Returned, Received>;
    stream: true;
  },
  handler: (items: AsyncIterable<Item>, context: Context) => Result,
): Method<AsyncIterable<unknown extends Sent ? Item : Sent>, Checked<Result, Received>>;
export function method(
  { input, output, stream }: { input?: StandardSchema; output?: StandardSchema; stream?: boolean },
  handler: (argument: never, context: Context) => unknown,
): Method<never, unknown> {
  const checkArgument = checker(input, "invalid_argument", "argument");
  const checkResult = checker(output, "internal", "result");

  function checked(this: unknown, argument: unknown, context: Context): unknown {
    const run = (valid: unknown) =>
      andThen(
        handler.call(this, valid as never, context),
        (result) =>
          !isAsyncIterable(result)
            ? checkResult(result, context)
            : output === undefined
            ? result
            : checkEach(result, checkResult, context),
      );
    const isStream = isAsyncIterable(argument);
    if (stream ? !isStream : isStream && input !== undefined) {
      const expected = stream ? "a stream" : "one value, not a stream";
      throw new RpcError("invalid_argument", `${nameOf(context)} takes ${expected}`);
    }
    if (isStream) return run(checkEach(argument, checkArgument, context));
    return andThen(checkArgument(argument, context), run);
  }
  return Object.assign(checked, { input, output });
}

type Check = (value: unknown, context: Context) => unknown;

const MAX_ISSUES = 20;

function checker(schema: StandardSchema | undefined, code: ErrorCode, what: string): Check {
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
function checkEach(
  source: AsyncIterable<unknown>,
  check: Check,
  context: Context,
): AsyncIterableIterator<unknown> {
  const items = iteratorOf(source);
  return {
    async next() {
      const step = await items.next();
      try {
        return step.done ? step : { done: false, value: await check(step.value, context) };
      } catch (error) {
        closeIterator(items);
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
const nameOf = (context: Context | undefined): string => context?.method ?? "a method";

/** Chains without a promise where there is none, so that plain handlers stay on the quick path. */
export function andThen(value: unknown, next: (value: unknown) => unknown): unknown {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && value !== null &&
    typeof (value as PromiseLike<unknown>).then === "function";
}
