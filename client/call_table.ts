const MAX_ID = 2 ** 30 - 1;

/**
 * The unanswered calls of a connection, by id. An id's low bits are its slot, and ids whose slot
 * is taken are skipped, so a look-up is one array read where a Map would hash and rehash.
 */
export class CallTable<Entry extends { id: number }> {
  #slots: (Entry | undefined)[] = new Array(4).fill(undefined);
  #lastId = 0;
  size = 0;

  /** Gives `call` the next id. Ids rise, so that a late reply finds no newer call. */
  add(call: Entry): void {
    if (this.size * 2 >= this.#slots.length) this.#grow();
    const slots = this.#slots;
    const mask = slots.length - 1;
    let id = this.#lastId;
    do id = id === MAX_ID ? 1 : id + 1; while (slots[id & mask] !== undefined);
    slots[id & mask] = call;
    call.id = this.#lastId = id;
    this.size++;
  }

  get(id: number): Entry | undefined {
    const call = this.#slots[id & (this.#slots.length - 1)];
    return call !== undefined && call.id === id ? call : undefined;
  }

  remove(call: Entry): void {
    this.#slots[call.id & (this.#slots.length - 1)] = undefined;
    call.id = 0;
    this.size--;
  }

  some(test: (call: Entry) => boolean): boolean {
    return this.#slots.some((call) => call !== undefined && test(call));
  }

  /** The calls, in the order that they were sent. */
  toArray(): Entry[] {
    return this.#slots.filter((call) => call !== undefined).sort((a, b) => a.id - b.id);
  }

  #grow(): void {
    const slots = new Array(this.#slots.length * 2).fill(undefined);
    for (const call of this.#slots) {
      if (call !== undefined) slots[call.id & (slots.length - 1)] = call;
    }
    this.#slots = slots;
  }
}
