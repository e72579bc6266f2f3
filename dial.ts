import type { Client } from "./client/client.ts";
import { type DialTarget, dialWith } from "./dial/core.ts";
import type { ChannelConnector, Kit } from "./dial/kit.ts";
import type { DialOptions } from "./dial/options.ts";
import { ADOPTERS, CONNECTORS } from "./dial/portable.ts";
import { webSocketConnector } from "./dial/websocket.ts";
import { parseAddress } from "./transport/net/address.ts";
import { connect } from "./transport/net/sockets.ts";
import { DIALABLE } from "./transport/settings.ts";
import { loadLibrary } from "./transport/websocket/library.ts";

export type { DialOptions, DialTarget };

const socket: ChannelConnector = {
  check: parseAddress,
  connect: (address, { options }, signal) => connect(address, { tls: options.tls, signal }),
};

/** How long a server that does not answer the close frame can keep the process alive. */
const CLOSE_MILLISECONDS = 5000;

/**
 * Not the runtime's own WebSocket: Node 20 has none, the standard one takes no certificates, and
 * Deno's leaves Nagle's algorithm on, which holds a message of over 1 KiB for 40 ms.
 */
const webSocket = webSocketConnector(async (address, tls) => {
  const { cert, key, ca, serverName: servername } = tls ?? {};
  const options = {
    cert,
    key,
    ca,
    servername,
    perMessageDeflate: false,
    closeTimeout: CLOSE_MILLISECONDS,
  };
  return new (await loadLibrary()).WebSocket(address, options);
});

const EVERYTHING: Kit = {
  ...DIALABLE,
  adopters: ADOPTERS,
  connectors: {
    "": socket,
    tcp: socket,
    tls: socket,
    unix: socket,
    ...CONNECTORS,
    ws: webSocket,
    wss: webSocket,
  },
};

/**
 * Connects to an address, a list of addresses, or those that a discovery finds; or takes over a
 * connection that is open already. Resolves when one server takes calls.
 */
export function dial(target: DialTarget, options: DialOptions = {}): Promise<Client> {
  if (options.protocol !== "grpc") return dialWith(EVERYTHING, target, options);
  return import("./dial/grpc.ts").then(async (grpc) =>
    (await grpc.dialGrpc(target, options)).client
  );
}
