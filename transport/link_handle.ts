/** A connection, as a handler sees it. `new Client(context.link)` calls back over it. */
export interface LinkHandle {
  /** The name of the protocol that the connection speaks. */
  readonly protocol: string;
  /** Resolves when the connection has ended. */
  readonly closed: Promise<void>;
  /** Ends the connection, and cancels the calls on it. */
  close(): void;
}
