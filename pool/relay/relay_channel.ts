import type { Channel } from "../../transport/channel.ts";

/** The host's end of the connection to a worker. */
export interface RelayChannel extends Channel {
  /**
   * Whether the worker certainly did not read the last byte written. Ask once, after it has died
   * and its output has been read to the end.
   */
  leftUnread(): Promise<boolean>;
}
