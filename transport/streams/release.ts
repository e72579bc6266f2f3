// Letting go of streams that nobody will read, so that none keeps a file or ends the process.
import { isPlainObject } from "../../codec/plain.ts";
import { discardStream, isAsyncIterable, isNodeStream } from "./window.ts";

const MAX_DEPTH = 4;
const MAX_MEMBERS = 1000;

/** True for a stream that is a resource itself, not a recipe that starts anew for each reader. */
export function isResource(value: unknown): value is AsyncIterable<unknown> {
  return isAsyncIterable(value) &&
    (value instanceof ReadableStream || isNodeStream(value) || "return" in value);
}

/** Releases the streams in a value that will not be sent, as far as a short search finds them. */
export function discardStreamsIn(value: unknown): void {
  let room = MAX_MEMBERS;
  const visit = (member: unknown, depth: number): void => {
    if (typeof member !== "object" || member === null) return;
    if (member instanceof Response) return visit(member.body, depth);
    if (isResource(member)) return discardStream(member);
    if (depth === MAX_DEPTH) return;
    if (Array.isArray(member)) {
      for (let i = 0; i < member.length && room-- > 0; i++) visit(member[i], depth + 1);
    } else if (isPlainObject(member)) {
      for (const key in member) {
        if (room-- <= 0) break;
        visit(Object.getOwnPropertyDescriptor(member, key)?.value, depth + 1);
      }
    }
  };
  try {
    visit(value, 0);
  } catch {
    // A proxy that throws holds nothing that we could release.
  }
}
