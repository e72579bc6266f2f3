/**
 * What a handler of Ferry's own may return in place of a promise, to save the promise and its turn.
 * It takes one listener, and must not settle before it has that. Only its first outcome counts.
 */
export class LateResult {
  /** Its listener is done with a result by the time that `fulfil` returns. */
  isAnsweredAtOnce = false;
  #onResult: ((result: unknown) => void) | undefined;
  #onError: ((error: unknown) => void) | undefined;

  answerWith(onResult: (result: unknown) => void, onError: (error: unknown) => void): void {
    this.isAnsweredAtOnce = true;
    this.#onResult = onResult;
    this.#onError = onError;
  }

  toPromise(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#onResult = resolve;
      this.#onError = reject;
    });
  }

  protected fulfil(result: unknown): void {
    const onResult = this.#onResult;
    this.#onResult = this.#onError = undefined;
    onResult?.(result);
  }

  protected reject(error: unknown): void {
    const onError = this.#onError;
    this.#onResult = this.#onError = undefined;
    onError?.(error);
  }
}
