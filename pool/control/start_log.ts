import { closeSync, openSync, readSync, writeFileSync, writeSync } from "node:fs";

export const STARTED_AT = 0;
export const REVOKED_AT = 8;
export const LOG_BYTES = 16;

/**
 * Two counts of calls, in a file that a worker and its host both hold open. It outlives a killed
 * worker, and writing it wakes nobody, as a message would.
 *
 * Each side writes its own count before it reads the other's. So when the host takes calls back,
 * either it sees that a call has started, or the worker sees that it must not start it.
 */
export class StartLog {
  readonly #file: number;
  readonly #count = new Float64Array(1);
  readonly #bytes = new Uint8Array(this.#count.buffer);

  static create(path: string): void {
    writeFileSync(path, new Uint8Array(LOG_BYTES));
  }

  constructor(path: string) {
    this.#file = openSync(path, "r+");
  }

  /** No call after this one has started. */
  get started(): number {
    return this.#read(STARTED_AT);
  }

  set started(count: number) {
    this.#write(STARTED_AT, count);
  }

  /** No call up to this one may start from now on. */
  get revoked(): number {
    return this.#read(REVOKED_AT);
  }

  set revoked(count: number) {
    this.#write(REVOKED_AT, count);
  }

  close(): void {
    closeSync(this.#file);
  }

  #read(position: number): number {
    readSync(this.#file, this.#bytes, 0, this.#bytes.length, position);
    return this.#count[0];
  }

  #write(position: number, count: number): void {
    this.#count[0] = count;
    writeSync(this.#file, this.#bytes, 0, this.#bytes.length, position);
  }
}
