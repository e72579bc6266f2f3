/**
 * Makes `instanceof` recognise a class by a `Symbol.for` brand, because a served module may
 * import another copy of Ferry. Subclasses keep the ordinary prototype test.
 */
export function brand(target: { prototype: object }, name: string): void {
  const key = Symbol.for(`ferry.${name}`);
  Object.defineProperty(target.prototype, key, { value: true });
  Object.defineProperty(target, Symbol.hasInstance, {
    value(this: unknown, candidate: unknown): boolean {
      if (this !== target) return Function.prototype[Symbol.hasInstance].call(this, candidate);
      return typeof candidate === "object" && candidate !== null && key in candidate;
    },
  });
}
