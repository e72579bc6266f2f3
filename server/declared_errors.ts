import { quote } from "../base/printable.ts";
import { ERROR_CODES, RpcError } from "../base/rpc_error.ts";
import type { ErrorDeclarations } from "../codec/declarations.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import { andThen, type Check, checker } from "./checks.ts";
import type { Context } from "./context.ts";

/** For each declared error, a function that makes it, for the handler to throw. */
export type ErrorMakers<Errors> = {
  readonly [Name in keyof Errors]: Errors[Name] extends
    { data: StandardSchema<infer Data, unknown> } ? (data: Data, message?: string) => RpcError
    : (data?: undefined, message?: string) => RpcError;
};

const MAX_NAME_LENGTH = 200;

/** A method's errors: how its handler makes them, and the check on their way out. */
export class DeclaredErrors {
  readonly makers: Record<string, (data?: unknown, message?: string) => RpcError> = Object.create(
    null,
  );
  readonly #declarations: ErrorDeclarations;
  readonly #checks = new Map<string | undefined, Check>();

  constructor(declarations: ErrorDeclarations) {
    this.#declarations = declarations;
    for (const [reason, declaration] of Object.entries(declarations)) {
      if (!ERROR_CODES.includes(declaration?.code) || reason.length > MAX_NAME_LENGTH) {
        throw new TypeError(
          `The error ${quote(reason)} needs a short name and a code, one of ${
            ERROR_CODES.join(", ")
          }`,
        );
      }
      const { code, data: schema, message: standard = reason } = declaration;
      this.makers[reason] = (data, message = standard) =>
        new RpcError(code, message, { reason, data });
      this.#checks.set(
        reason,
        schema ? checker(schema, "internal", `data of ${reason}`) : () => {},
      );
    }
  }

  /** Throws what the caller may be told. Only a declared error with sound data keeps its name. */
  rethrow(thrown: unknown, context: Context): unknown {
    if (!(thrown instanceof RpcError) || thrown.reason === undefined) throw thrown;
    const { code, message, reason, data, cause } = thrown;
    const check = this.#checks.get(reason);
    // One that names a method has come from another call, and means something else here.
    if (!check || thrown.method !== undefined || code !== this.#declarations[reason].code) {
      throw new RpcError(code, message, { data, cause: thrown });
    }
    return andThen(check(data, context), (data) => {
      throw new RpcError(code, message, { reason, data, cause });
    });
  }
}
