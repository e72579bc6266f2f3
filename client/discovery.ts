/** Tells a client where its servers are. Pass one to `dial` in place of an address. */
export interface Discovery {
  /**
   * Gives the whole list of addresses, first as it is and then at each change, until `signal`
   * aborts. If it ends or fails after the first list, the client keeps the last one.
   */
  watch(signal: AbortSignal): AsyncIterable<readonly string[]>;
}
