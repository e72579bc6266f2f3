import { Fault, tooDeep, tooLarge } from "../../fault.ts";
import type { Settings } from "../settings.ts";

/** As a count of items: the container goes on until a mark. */
export const UNTIL_BREAK = -1;
/** As a count of items: this is that mark. */
export const BREAK = -2;
/** As a count of items: this is no value yet, but says something about the next. */
export const PREFIX = -3;

/** Finds where a value ends without building it, and resumes where its input ran out. */
export abstract class Scanner {
  /** How many items follow the part that `measure` last saw, or one of the constants above. */
  protected items = 0;
  /** How much of the value is behind us. */
  private offset = 0;
  /** Items still to come in the innermost open container, and in those around it. */
  private pending = 1;
  private readonly outer: number[] = [];
  private depthAround = 0;

  constructor(protected readonly settings: Settings) {}

  /**
   * Gives the size of the part at `at`: a whole scalar, or a container's head, for which it sets
   * `items`. Returns -1 if the size cannot be told before `end`.
   */
  protected abstract measure(bytes: Uint8Array, at: number, end: number): number;

  scan(bytes: Uint8Array, start: number, end: number): number {
    const { outer } = this;
    const { maxBytes, maxDepth } = this.settings;
    let at = start + this.offset;
    let { pending } = this;
    try {
      while (at < end) {
        this.items = 0;
        const size = this.measure(bytes, at, end);
        if (size < 0) break;
        const { items } = this;
        if (at - start + size + Math.max(items, 0) > maxBytes) throw tooLarge(maxBytes);
        if (size > end - at) break;
        if (items === BREAK) {
          if (pending !== UNTIL_BREAK) throw new Fault("a break where no container is open");
          pending = 0;
        } else if (items !== PREFIX) {
          if (pending > 0) pending--;
          if (items !== 0) {
            if (outer.push(pending) + this.depthAround > maxDepth) throw tooDeep(maxDepth);
            pending = items;
          }
        }
        at += size;
        while (pending === 0) {
          if (outer.length === 0) {
            this.offset = 0;
            this.pending = 1;
            return at;
          }
          pending = outer.pop()!;
        }
      }
    } catch (thrown) {
      if (thrown instanceof Fault) thrown.offset = at - start;
      throw thrown;
    }
    this.offset = at - start;
    this.pending = pending;
    return -1;
  }

  /** Scans afresh one value that stands `offset` bytes and `depth` levels inside another. */
  skip(bytes: Uint8Array, start: number, end: number, offset: number, depth: number): number {
    this.offset = offset;
    this.pending = 1;
    this.outer.length = 0;
    this.depthAround = depth;
    return this.scan(bytes, start - offset, end);
  }

  /** The size of a part that has `fixed` bytes, and as many as the `width` bytes at `at` say. */
  protected sized(bytes: Uint8Array, at: number, end: number, width: number, fixed: number) {
    return at + width > end ? -1 : fixed + width + lengthAt(bytes, at, width);
  }

  /** The size of a container's head, whose count is in the `width` bytes at `at`. */
  protected counted(bytes: Uint8Array, at: number, end: number, width: number, each: number) {
    if (at + width > end) return -1;
    this.items = each * lengthAt(bytes, at, width);
    return 1 + width;
  }
}

/** A big-endian length. One beyond 2^53 is rounded, which no limit can tell. */
export function lengthAt(bytes: Uint8Array, at: number, width: number): number {
  let length = 0;
  for (let i = 0; i < width; i++) length = length * 256 + bytes[at + i];
  return length;
}
