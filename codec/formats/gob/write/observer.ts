import { tooLarge } from "../../../fault.ts";
import { isTime } from "../../../time.ts";
import { extensionFor, hasHook, Nesting } from "../../objects.ts";
import type { Settings } from "../../settings.ts";
import { type Guess, Guesses } from "./guess.ts";

const { hasOwnProperty } = Object.prototype;
const MOST_GUESSES_KEPT = 20_000;

let shared = /* @__PURE__ */ new Guesses();

/** Looks a value over to guess its type. What it cannot place is `any`, for the writer to judge. */
export class Observer extends Nesting {
  /** The value holds an object that something else stands in for, so the guess is void. */
  needsCopy = false;
  private guesses = shared;
  /** At most twice the bytes that the value will take. A graph with shared parts can unfold hugely. */
  private size = 0;

  constructor(private readonly settings: Settings) {
    super(settings.maxDepth);
  }

  guess(value: unknown): Guess {
    if (shared.size > MOST_GUESSES_KEPT) shared = new Guesses();
    this.guesses = shared;
    this.needsCopy = false;
    this.size = 0;
    return this.value(value);
  }

  private count(parts: number): void {
    if ((this.size += parts) > 2 * this.settings.maxBytes) throw tooLarge(this.settings.maxBytes);
  }

  private value(value: unknown): Guess {
    const { guesses } = this;
    if (typeof value === "string") return guesses.string;
    if (typeof value === "number") return Number.isSafeInteger(value) ? guesses.int : guesses.float;
    if (typeof value === "boolean") return guesses.bool;
    if (value === null || value === undefined) return guesses.nil;
    if (typeof value === "object") return this.object(value);
    if (typeof value !== "bigint") return guesses.any;
    if (Number.isSafeInteger(Number(value))) return guesses.int;
    if (BigInt.asIntN(64, value) === value) return guesses.long;
    return BigInt.asUintN(64, value) === value ? guesses.uint : guesses.any;
  }

  private object(value: object): Guess {
    const { guesses } = this;
    const plain = value as Record<string, unknown>;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) {
      if (typeof plain.toJSON !== "function") return this.properties(plain);
    } else if (extensionFor(this.settings.extensions, value) === undefined && !hasHook(value)) {
      if (Array.isArray(value)) return this.items(value);
      if (value instanceof Uint8Array) return guesses.bytes;
      if (isTime(value)) return guesses.time;
      if (prototype === Map.prototype) return this.pairs(value as Map<unknown, unknown>);
    }
    this.needsCopy = true;
    return guesses.any;
  }

  private items(items: readonly unknown[]): Guess {
    const { none, any } = this.guesses;
    let item = none;
    this.enter(items);
    this.count(items.length);
    for (let i = 0; i < items.length && item !== any; i++) item = item.or(this.value(items[i]));
    this.depth--;
    return item.list();
  }

  private properties(object: Record<string, unknown>): Guess {
    const { empty, string, any } = this.guesses;
    let struct = empty;
    /** Set once a key has shown that this is a map. */
    let items: Guess | undefined;
    this.enter(object);
    for (const key in object) {
      if (!hasOwnProperty.call(object, key)) continue;
      const item = object[key];
      if (item === undefined) continue;
      const branch = items === undefined ? struct.branch(key) : undefined;
      if (branch !== undefined) struct = branch.holding(this.value(item));
      else {
        this.count(1);
        items ??= struct === empty ? this.guesses.none : struct.asItems();
        if ((items = items.or(this.value(item))) === any) break;
      }
    }
    if (struct !== empty) this.count(1);
    this.depth--;
    return items === undefined ? struct : items.mapBy(string);
  }

  private pairs(map: Map<unknown, unknown>): Guess {
    const { none } = this.guesses;
    let keys = none;
    let items = none;
    this.enter(map);
    this.count(map.size);
    for (const [key, item] of map) {
      keys = keys.or(this.value(key));
      items = items.or(this.value(item));
    }
    this.depth--;
    return items.mapBy(keys);
  }
}
