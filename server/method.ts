import { RpcError } from "../base/rpc_error.ts";
import type { Declares, ErrorDeclarations } from "../codec/declarations.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import { isAsyncIterable } from "../transport/streams/window.ts";
import { ArgumentStream } from "./argument_stream.ts";
import { andThen, checkEach, checker, isThenable, nameOf } from "./checks.ts";
import { type Context, ExtendedContext } from "./context.ts";
import { DeclaredErrors, type ErrorMakers } from "./declared_errors.ts";
import { isGenerator } from "./members.ts";

/** A handler that checks its argument and result, as `method` makes it. */
export interface Method<Argument, Result, Identity = unknown> {
  /** Checks `argument`, runs the handler, and checks its result. */
  (argument: Argument, context: Context<Identity>): Result;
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

/** @internal */
export type Declaring<Made, Errors> = [Errors] extends [never] ? Made : Made & Declares<Errors>;

/** @internal */
export type WithErrors<Known, Errors> = [Errors] extends [never] ? Known
  : Known & { readonly errors: ErrorMakers<Errors> };

/** The type of `method`, whose handlers get an `Identity` and what a scope has `Added`. */
export interface MethodMaker<Identity = unknown, Added = unknown> {
  /** If the result is a stream, `output` checks each item. */
  <
    Sent,
    Argument,
    Returned,
    Received,
    Result extends Outcome<Returned>,
    const Errors extends ErrorDeclarations = never,
  >(
    schemas: {
      input?: StandardSchema<Sent, Argument>;
      output?: StandardSchema<Returned, Received>;
      errors?: Errors;
      stream?: false;
    },
    handler: (argument: Argument, context: WithErrors<Context<Identity> & Added, Errors>) => Result,
  ): Declaring<
    Method<unknown extends Sent ? Argument : Sent, Checked<Result, Received>, Identity>,
    Errors
  >;
  /** With `stream: true` the argument is a stream, and `input` checks each item. */
  <
    Sent,
    Item,
    Returned,
    Received,
    Result extends Outcome<Returned>,
    const Errors extends ErrorDeclarations = never,
  >(
    schemas: {
      input?: StandardSchema<Sent, Item>;
      output?: StandardSchema<Returned, Received>;
      errors?: Errors;
      stream: true;
    },
    handler: (
      items: ReadableStream<Item> & AsyncIterable<Item>,
      context: WithErrors<Context<Identity> & Added, Errors>,
    ) => Result,
  ): Declaring<
    Method<AsyncIterable<unknown extends Sent ? Item : Sent>, Checked<Result, Received>, Identity>,
    Errors
  >;
}

interface Schemas {
  input?: StandardSchema;
  output?: StandardSchema;
  errors?: ErrorDeclarations;
  stream?: boolean;
}

/**
 * Attaches Standard Schemas to a handler. A bad argument fails with `invalid_argument`, and a bad
 * result with `internal`. The handler makes the declared `errors` with `context.errors`.
 */
export const method: MethodMaker = checkedMethod as MethodMaker;

function checkedMethod(
  { input, output, errors, stream }: Schemas,
  handler: (argument: unknown, context: Context) => unknown,
): unknown {
  const checkArgument = checker(input, "invalid_argument", "argument");
  const checkResult = checker(output, "internal", "result");
  const declared = errors && new DeclaredErrors(errors);
  const rethrow = declared?.rethrow.bind(declared);

  function run(self: unknown, argument: unknown, context: Context): unknown {
    if (rethrow === undefined) return handler.call(self, argument, context);
    const extended = new ExtendedContext(context, { errors: declared!.makers });
    const fail = (thrown: unknown) => rethrow(thrown, context);
    try {
      const result = handler.call(self, argument, extended);
      return isThenable(result) ? result.then(undefined, fail) : result;
    } catch (thrown) {
      return fail(thrown);
    }
  }

  function checked(this: unknown, argument: unknown, context: Context): unknown {
    const finish = (result: unknown) =>
      !isAsyncIterable(result)
        ? checkResult(result, context)
        : output === undefined && rethrow === undefined
        ? result
        : checkEach(result, checkResult, context, rethrow);
    const start = (valid: unknown) => andThen(run(this, valid, context), finish);
    const isStream = isAsyncIterable(argument);
    if (stream ? !isStream : isStream && input !== undefined) {
      const expected = stream ? "a stream" : "one value, not a stream";
      throw new RpcError("invalid_argument", `${nameOf(context)} takes ${expected}`);
    }
    if (isStream) return start(new ArgumentStream(checkEach(argument, checkArgument, context)));
    return andThen(checkArgument(argument, context), start);
  }
  return Object.assign(checked, { input, output }, errors && { "~errors": errors }, {
    takesStream: stream,
    givesStream: isGenerator(handler),
  });
}
