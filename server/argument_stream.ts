type Step<T> = IteratorResult<T, undefined>;

/**
 * A streamed argument, as its handler gets it. Types are gone at run time, so it is all that a
 * handler may have asked for: a web stream and a generator. Iterating skips the web stream's cost.
 */
export class ArgumentStream<T = unknown> extends ReadableStream<T> {
  readonly #items: AsyncIterator<T>;

  constructor(items: AsyncIterator<T>) {
    super({
      async pull(controller) {
        const step = await items.next();
        if (step.done) controller.close();
        else controller.enqueue(step.value);
      },
      cancel: async () => void await items.return?.(),
    }, { highWaterMark: 0 });
    this.#items = items;
  }

  next(): Promise<Step<T>> {
    return this.#items.next();
  }

  async return(): Promise<Step<T>> {
    await this.#items.return?.();
    return { done: true, value: undefined };
  }

  async throw(error: unknown): Promise<Step<T>> {
    await this.return();
    throw error;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  override [Symbol.asyncIterator](): this {
    return this;
  }
}
