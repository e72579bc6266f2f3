import { RpcError } from "../codec/rpc_error.ts";
import { closeQuietly } from "../transport/channel.ts";
import type { Accepted, SocketListener } from "../transport/sockets.ts";
import type { Session } from "./session.ts";

/** An address on which a server accepts connections. */
export interface Listener {
  /** The address to dial, with the port that was really bound. */
  readonly address: string;
  /** Stops accepting. Open connections go on until the server closes. */
  close(): Promise<void>;
}

/** Connections over the limit that are kept for a moment, to be told why they are refused. */
const MAX_REFUSING = 64;
const REFUSAL_MILLISECONDS = 1000;

/** Accepts connections until it is closed, and keeps their number under `maxConnections`. */
export function startListener(
  sockets: SocketListener,
  maxConnections: number,
  serve: (accepted: Accepted, refusal?: RpcError) => Session,
): Listener {
  let open = 0;
  let refusing = 0;
  const accepting = (async () => {
    for (let accepted; (accepted = await sockets.accept()) !== undefined;) {
      if (open < maxConnections) {
        open++;
        serve(accepted).done.then(() => open--);
      } else if (refusing < MAX_REFUSING) {
        refusing++;
        const message = `The server is at its limit of ${maxConnections} connections`;
        const session = serve(accepted, new RpcError("resource_exhausted", message));
        const timer = setTimeout(() => session.stop(), REFUSAL_MILLISECONDS);
        session.done.then(() => {
          refusing--;
          clearTimeout(timer);
        });
      } else closeQuietly(accepted.channel);
    }
  })();
  return {
    address: sockets.address,
    close() {
      sockets.close();
      return accepting;
    },
  };
}
