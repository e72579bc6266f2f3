import { quote } from "../../../codec/printable.ts";
import { Refusal } from "../reply.ts";

/** The most keys in one field's name, as in RoadRunner. */
export const MAX_FORM_DEPTH = 127;

/** Values under PHP's field names, such as `a[b][]`. Any key is only text, `__proto__` too. */
export class FormTree<Leaf> {
  readonly #children = new Map<string, Leaf | FormTree<Leaf>>();
  /** The key that `[]` takes next. */
  #nextIndex = 0;

  /** Adds a field. A later one replaces an earlier one, but empty text never replaces a branch. */
  add(name: string, value: Leaf): void {
    if (name !== "") this.#insert(keysOf(name), 0, value);
  }

  /** Written by hand, because an object would move its integer keys to the front. */
  toJson(): string {
    const entries = [...this.#children];
    const isList = entries.length > 0 && entries.every(([key], index) => key === String(index));
    const items = entries.map(([key, child]) => {
      const json = child instanceof FormTree ? child.toJson() : JSON.stringify(child);
      return isList ? json : `${JSON.stringify(key)}:${json}`;
    });
    return isList ? `[${items}]` : `{${items}}`;
  }

  #insert(keys: string[], depth: number, value: Leaf): void {
    const key = keys[depth] || String(this.#nextIndex);
    if (/^(?:0|[1-9]\d{0,14})$/.test(key)) {
      this.#nextIndex = Math.max(this.#nextIndex, Number(key) + 1);
    }
    const child = this.#children.get(key);
    if (depth === keys.length - 1) {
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
      throw new Refusal(400, `The field ${quote(name, 40)} is over ${MAX_FORM_DEPTH} levels deep`);
    }
    open = close + 1;
  }
  return keys.length === 1 ? [name] : keys;
}
