/** A seeded source of numbers: the same seeds give the same sequence everywhere. */
export class Random {
  #state = 0;

  constructor(...seeds: number[]) {
    for (const seed of seeds) {
      this.#state ^= seed;
      this.#state = this.next();
    }
  }

  /** 32 bits: a counter, scrambled by multiplying and shifting. */
  next(): number {
    let bits = this.#state = (this.#state + 0x9e3779b9) | 0;
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (bits ^ (bits >>> 15)) >>> 0;
  }

  below(bound: number): number {
    return bound > 0 ? this.next() % bound : 0;
  }

  oneIn(odds: number): boolean {
    return this.below(odds) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  list<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, i) => make(i));
  }

  bytes(most: number): Uint8Array {
    return Uint8Array.from(this.list(0, most, () => this.below(256)));
  }
}
