// Objects come again with the same keys. Copying a key's bytes of last time, four at once, is
// quicker than reading its characters.
import type { Output } from "./output.ts";

/** Keys are remembered by their place: the first of each object, in the outermost levels. */
const LEVELS = 8;
const KEYS_OF_A_LEVEL = 16;
/** A key with its head. A slot has its four words, and then its size. */
const MOST_BYTES = 16;
const SLOT = 5;

type KeyOutput = Output & { key(text: string): void };

/** The short ASCII keys that one format wrote last. */
export class RecentKeys {
  readonly #keys: (string | undefined)[] = new Array(LEVELS * KEYS_OF_A_LEVEL);
  readonly #words = new Int32Array(LEVELS * KEYS_OF_A_LEVEL * SLOT);

  /** Writes the key at `index` of the object in hand. */
  write(out: KeyOutput, key: string, index: number): void {
    if (index >= KEYS_OF_A_LEVEL || out.depth >= LEVELS) return out.key(key);
    const place = out.depth * KEYS_OF_A_LEVEL + index;
    if (this.#keys[place] !== key) return this.#writeNew(out, key, place);
    out.room(MOST_BYTES);
    const { view, at } = out;
    const words = this.#words;
    const slot = place * SLOT;
    view.setInt32(at, words[slot], true);
    view.setInt32(at + 4, words[slot + 1], true);
    const size = words[slot + 4];
    out.at = at + size;
    if (size <= 8) return;
    view.setInt32(at + 8, words[slot + 2], true);
    view.setInt32(at + 12, words[slot + 3], true);
  }

  #writeNew(out: KeyOutput, key: string, place: number): void {
    const { at } = out;
    out.key(key);
    const size = out.at - at;
    // Any other key is spelled as the settings say.
    if (size !== key.length + 1 || size > MOST_BYTES) return;
    const words = this.#words;
    const slot = place * SLOT;
    for (let i = 0; i < 4; i++) {
      // What follows the key is of an earlier value, and must not get into a later one.
      const bits = 8 * (size - 4 * i);
      const word = bits > 0 ? out.view.getInt32(at + 4 * i, true) : 0;
      words[slot + i] = bits < 32 ? word & ~(-1 << bits) : word;
    }
    words[slot + 4] = size;
    this.#keys[place] = key;
  }
}
