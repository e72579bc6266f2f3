import type { Peer } from "./context.ts";

/** The claims of a JWT that change when it is renewed. */
const RENEWED = new Set(["exp", "iat", "nbf", "jti"]);
/** An identity may refer to itself. Deeper than this, parts must be the very same. */
const MAX_DEPTH = 8;

/** Whether a returning client is the one that began a session, perhaps with a fresh token. */
export function isSameOwner(first: Peer, now: Peer): boolean {
  return isAlike(first.certificate?.subject, now.certificate?.subject, 0) &&
    isAlike(first.identity, now.identity, 0);
}

function isAlike(a: unknown, b: unknown, depth: number): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (depth > MAX_DEPTH || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  const [ours, theirs] = [partsOf(a), partsOf(b)];
  if (ours === undefined || ours.size !== theirs?.size) return false;
  return [...ours].every(([key, part]) =>
    theirs.has(key) && isAlike(part, theirs.get(key), depth + 1)
  );
}

/** Gives `undefined` for an instance that shows nothing of itself, as one with private fields. */
function partsOf(value: object): Map<unknown, unknown> | undefined {
  if (value instanceof Map) return value;
  if (value instanceof Set) return new Map([...value].entries());
  if (value instanceof Date) return new Map([["time", value.getTime()]]);
  const parts = new Map(Object.entries(value).filter(([key]) => !RENEWED.has(key)));
  const prototype = Object.getPrototypeOf(value);
  const isPlain = Array.isArray(value) || prototype === null || prototype === Object.prototype;
  return isPlain || parts.size > 0 ? parts : undefined;
}
