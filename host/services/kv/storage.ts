/** When an item ends, in Unix milliseconds; `Infinity` for never. */
export interface Expiry {
  readonly key: string;
  readonly expires: number;
}

export interface Item extends Expiry {
  readonly value: Uint8Array;
}

type Eventually<T> = T | Promise<T>;

/** What a driver does. An item whose time has come is absent, so a past time deletes. */
export interface Storage {
  set(items: readonly Item[]): Eventually<unknown>;
  /** One answer for each key, in order. */
  values(keys: readonly string[]): Eventually<(Uint8Array | undefined)[]>;
  /** One answer for each key, in order. */
  expiries(keys: readonly string[]): Eventually<(number | undefined)[]>;
  /** Changes the times of those that are present. */
  expire(items: readonly Expiry[]): Eventually<unknown>;
  delete(keys: readonly string[]): Eventually<unknown>;
  clear(): Eventually<unknown>;
  close(): void;
}
