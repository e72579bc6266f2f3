import { quote } from "../../../../base/printable.ts";
import { HttpError } from "../../../../transport/http/exchange.ts";

/** The most keys in one field's name, as in RoadRunner. */
export const MAX_FORM_DEPTH = 127;

/** PHP takes a key for a number if it is written as one and fits 64 bits. */
const INDEX = /^(?:0|[1-9]\d{0,18})$/;
const MAX_INDEX = 2n ** 63n - 1n;

/** Values under PHP's field names, such as `a[b][]`. Any key is only text, `__proto__` too. */
export class FormTree<Leaf> {
  readonly #children = new Map<string, Leaf | FormTree<Leaf> | undefined>();
  /** The key that `[]` takes next. */
  #nextIndex = 0n;
  /** Whether anything but gaps was added. */
  #hasValue = false;

  /**
   * Adds a field. A later one replaces an earlier one, but empty text never replaces a branch.
   * `undefined` is a gap: it takes up an index, replaces nothing and is not written.
   */
  add(name: string, value: Leaf | undefined): void {
    if (name !== "") this.#insert(keysOf(name), 0, value);
  }

  /** Written by hand, because an object would move its integer keys to the front. */
  toJson(): string {
    const pieces: string[] = [];
    this.#write(pieces);
    return pieces.join("");
  }

  /** All levels share one list, so that a value is copied once however deep it lies. */
  #write(pieces: string[]): void {
    const entries = [...this.#children].filter(([, child]) =>
      child instanceof FormTree ? child.#hasValue : child !== undefined
    );
    const isList = entries.length > 0 && entries.every(([key], index) => key === String(index));
    pieces.push(isList ? "[" : "{");
    entries.forEach(([key, child], index) => {
      if (index > 0) pieces.push(",");
      if (!isList) pieces.push(JSON.stringify(key), ":");
      if (child instanceof FormTree) child.#write(pieces);
      else pieces.push(JSON.stringify(child));
    });
    pieces.push(isList ? "]" : "}");
  }

  #insert(keys: string[], depth: number, value: Leaf | undefined): void {
    const isAppended = keys[depth] === "" || (depth > 0 && keys[depth] === " ");
    const key = isAppended ? String(this.#nextIndex) : keys[depth];
    const index = INDEX.test(key) ? BigInt(key) : -1n;
    if (index >= this.#nextIndex && (isAppended || index <= MAX_INDEX)) {
      this.#nextIndex = index + 1n;
    }
    const child = this.#children.get(key);
    const isLast = depth === keys.length - 1;
    if (value !== undefined) this.#hasValue = true;
    else if (child !== undefined && (isLast || !(child instanceof FormTree))) return;
    if (isLast) {
      if (value !== "" || !(child instanceof FormTree)) this.#children.set(key, value);
      return;
    }
    const branch = child instanceof FormTree ? child : new FormTree<Leaf>();
    this.#children.set(key, branch);
    branch.#insert(keys, depth + 1, value);
  }
}

/** Splits `a[b][]` into `a`, `b` and the empty key. A name with no whole brackets is one key. */
function keysOf(name: string): string[] {
  let open = name.indexOf("[");
  if (open <= 0) return [name];
  const keys = [name.slice(0, open)];
  while (name[open] === "[") {
    const close = name.indexOf("]", open);
    if (close < 0) break;
    if (keys.push(name.slice(open + 1, close)) > MAX_FORM_DEPTH) {
      throw new HttpError(
        400,
        `The field ${quote(name, 40)} is over ${MAX_FORM_DEPTH} levels deep`,
      );
    }
    open = close + 1;
  }
  return keys.length === 1 ? [name] : keys;
}
