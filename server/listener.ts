import type { Accepted, SocketListener } from "../transport/net/socket_listener.ts";

/** An address on which a server accepts connections. */
export interface Listener {
  /** The address to dial, with the port that was really bound. */
  readonly address: string;
  /** Stops accepting. Open connections go on until the server closes. */
  close(): Promise<void>;
}

/** Accepts connections until it is closed. */
export function startListener(
  sockets: SocketListener,
  serve: (accepted: Accepted) => void,
): Listener {
  const accepting = (async () => {
    for (let accepted; (accepted = await sockets.accept()) !== undefined;) serve(accepted);
  })();
  return {
    address: sockets.address,
    close() {
      sockets.close();
      return accepting;
    },
  };
}
