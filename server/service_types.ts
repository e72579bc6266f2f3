// What the compiler checks of a service when it is grouped or registered.
import type { Declares, Grouped } from "../codec/declarations.ts";
import type { Context } from "./context.ts";

/**
 * Gives handlers that are written in place the type of their context.
 *
 * @internal
 */
export interface Handlers<Known> {
  // deno-lint-ignore no-explicit-any
  readonly [name: string]: (argument: any, context: Known) => unknown;
}

/** @internal */
export type Callable = ((...parameters: never) => void) | Grouped;

/** The methods and groups among `Members`, as `group` gives them. */
export type Group<Members> =
  & {
    readonly [Name in keyof Members as Members[Name] extends Callable ? Name : never]:
      Members[Name];
  }
  & Grouped;

/** A scope's group. It supplies what its handlers' contexts need, apart from the identity. */
export type ScopedGroup<Members, Identity> =
  & {
    readonly [Name in keyof Members as Members[Name] extends Callable ? Name : never]: Supplied<
      Members[Name],
      Identity
    >;
  }
  & Grouped;

/** @internal */
export type Supplied<Member, Identity> = Member extends (...parameters: infer List) => infer Result
  ?
    & (List extends [] ? (argument: void, context: Context<Identity>) => Result
      : undefined extends List[0]
        ? (argument: List[0] | undefined, context: Context<Identity>) => Result
      : (argument: List[0], context: Context<Identity>) => Result)
    & (Member extends Declares<infer Errors> ? Declares<Errors> : unknown)
  : ScopedGroup<Member, Identity>;

/**
 * The second parameters of the handlers among `Member`, and in its groups. Most take any context,
 * which the compiler sees without inferring anything.
 *
 * @internal
 */
export type Wanted<Member> = Member extends (argument: never, context: Context) => void ? never
  : 0 extends 1 & Member ? never
  : Member extends (argument: never, context: infer Second) => unknown ? { second: Second }
  : Member extends Grouped ? Wanted<Member[keyof Member]>
  : never;

/**
 * Nothing if `Known` suits every handler, and otherwise a type that says why not.
 *
 * @internal
 */
export type Unfit<Member, Known> = [Wanted<Member>] extends [never] ? unknown
  : false extends Suits<Wanted<Member>, Known>
    ? { "A handler's second parameter asks for more than this scope's context has": never }
  : unknown;

/** @internal */
export type Suits<Want, Known> = Want extends { second: infer Second }
  ? Known extends Second ? true : false
  : never;

/**
 * The same for a server, of whose contexts only the identity is known.
 *
 * @internal
 */
export type Unidentified<Member, Identity> = false extends Identifies<Wanted<Member>, Identity>
  ? { "A handler needs an identity that this server's authenticate does not return": never }
  : unknown;

/** @internal */
export type Identifies<Want, Identity> = Want extends
  { second: { peer: { identity: infer Needed } } } ? [Identity] extends [Needed] ? true : false
  : true;

/** A service that a server with this `Identity` can serve. */
export type Servable<Name extends PropertyKey, Member, Identity> =
  & (Record<Name, Member> | Handlers<Context<Identity>> | object)
  & NoInfer<Unidentified<Member, Identity>>;
