/** What an item needs in order to stand in one `List` at a time. */
export interface Listed<T> {
  previous: T | undefined;
  next: T | undefined;
}

/** A queue that allocates nothing, and that an item can leave from anywhere in constant time. */
export class List<T extends Listed<T>> {
  first: T | undefined;
  #last: T | undefined;
  size = 0;

  push(item: T): void {
    item.previous = this.#last;
    item.next = undefined;
    if (this.#last === undefined) this.first = item;
    else this.#last.next = item;
    this.#last = item;
    this.size++;
  }

  unshift(item: T): void {
    item.previous = undefined;
    item.next = this.first;
    if (this.first === undefined) this.#last = item;
    else this.first.previous = item;
    this.first = item;
    this.size++;
  }

  /** Takes out an item that is in this list. */
  remove(item: T): void {
    const { previous, next } = item;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    item.previous = item.next = undefined;
    this.size--;
  }

  toArray(): T[] {
    const items = [];
    for (let item = this.first; item !== undefined; item = item.next) items.push(item);
    return items;
  }
}
