import { brand } from "../base/brand.ts";

/** A list of positional parameters, as `params` makes it. */
export class Params<Values extends readonly unknown[] = readonly unknown[]> {
  /** The parameters, in order. */
  readonly values: Values;

  /** Wraps a list. Prefer `params`. */
  constructor(values: Values) {
    this.values = values;
  }
}
brand(Params, "Params");

/** Sends several positional parameters as a call's argument. A handler gets them as an array. */
export function params<Values extends unknown[]>(...values: Values): Params<Values> {
  return new Params(values);
}
