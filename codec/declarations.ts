// What a service says of itself that both its server and its callers' types need.
import type { ErrorCode } from "../base/rpc_error.ts";
import type { StandardSchema } from "./standard_schema.ts";

/** One error that a method can give. */
export interface ErrorDeclaration {
  /** The code that it has. */
  readonly code: ErrorCode;
  /** The schema of its data, if it has any. */
  readonly data?: StandardSchema;
  /** Its message, unless the handler gives one. The default is its name. */
  readonly message?: string;
}

/** A method's errors, by name. */
export type ErrorDeclarations = Readonly<Record<string, ErrorDeclaration>>;

/** A method that declares errors. */
export interface Declares<Errors> {
  /** Its declarations. A caller's proxy has only their type. */
  readonly "~errors": Errors;
}

/** What `group` makes. The key is text, so that it is the same in every copy of Ferry. */
export interface Grouped {
  /** Marks it as a group. */
  readonly "~group": true;
}
