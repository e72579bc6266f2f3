import type { DatabaseSync } from "node:sqlite";
import { clearImmediate, setImmediate } from "node:timers";

interface Waiting {
  change(): unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Commits the changes of one turn of the event loop together, so that they share a disk sync. */
export class Commits {
  readonly #database: DatabaseSync;
  #waiting: Waiting[] = [];
  #turn: ReturnType<typeof setImmediate> | undefined;

  constructor(database: DatabaseSync) {
    this.#database = database;
  }

  add<T>(change: () => T): Promise<T> {
    this.#turn ??= setImmediate(() => this.flush());
    return new Promise((resolve, reject) => this.#waiting.push({ change, resolve, reject }));
  }

  flush(): void {
    clearImmediate(this.#turn);
    this.#turn = undefined;
    const group = this.#waiting;
    this.#waiting = [];
    if (group.length > 0) this.#commit(group);
  }

  /** Runs `change` in a transaction of its own. */
  now<T>(change: () => T): T {
    const database = this.#database;
    database.exec("BEGIN EXCLUSIVE");
    try {
      const result = change();
      database.exec("COMMIT");
      return result;
    } catch (error) {
      if (database.isTransaction) database.exec("ROLLBACK");
      throw error;
    }
  }

  #commit(group: Waiting[]): void {
    try {
      const results = this.now(() => group.map(({ change }) => change()));
      group.forEach(({ resolve }, index) => resolve(results[index]));
    } catch (error) {
      if (group.length === 1) return group[0].reject(error);
      // A change that does not fit must not fail the others, least of all those that make room.
      const half = group.length >> 1;
      this.#commit(group.slice(0, half));
      this.#commit(group.slice(half));
    }
  }
}
