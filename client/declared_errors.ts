import { RpcError } from "../base/rpc_error.ts";
import type { Declares, ErrorDeclarations } from "../codec/declarations.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import { nameOfMethod } from "./proxy.ts";
import type { Received } from "./travel.ts";

/** The errors in `Errors`, as a caller gets them. `reason` tells them apart. */
export type DeclaredError<
  Errors extends ErrorDeclarations,
  Name extends keyof Errors = keyof Errors,
> = Name extends unknown ? RpcError & {
    readonly reason: Name;
    readonly code: Errors[Name]["code"];
    readonly data: Errors[Name] extends { data: StandardSchema<infer _Given, infer Data> }
      ? Received<Data>
      : undefined;
  }
  : never;

/**
 * Whether `error` is one that a proxy's `method` declares: the one called `name`, or with no name,
 * any of them.
 */
export function isErrorOf<
  Errors extends ErrorDeclarations,
  Name extends keyof Errors = keyof Errors,
>(
  method: Declares<Errors>,
  error: unknown,
  name?: Name,
): error is DeclaredError<Errors, Name> {
  return error instanceof RpcError && error.reason !== undefined &&
    error.method === nameOfMethod(method) && (name === undefined || error.reason === name);
}
