import type { Socket } from "node:net";
import { connect, type NatsConnection, ProtocolHandler } from "@nats-io/transport-node";

interface NodeTransport {
  socket: Socket;
  setupHandlers(): void;
}

interface Handler {
  transport: Partial<NodeTransport>;
  prepare(): unknown;
}

// As it closes, the client's transport (3.4 and 3.5) strips its socket of listeners. If the server
// has just reset the connection, that socket's error has no listener, and ends the process.
const handler = ProtocolHandler.prototype as unknown as Handler;
const { prepare } = handler;
handler.prepare = function () {
  const pong = prepare.call(this);
  const { transport } = this;
  const { setupHandlers } = transport;
  if (setupHandlers === undefined) return pong;
  transport.setupHandlers = function (this: NodeTransport) {
    setupHandlers.call(this);
    const { removeAllListeners } = this.socket;
    this.socket.removeAllListeners = function (...events) {
      return removeAllListeners.apply(this, events).on("error", () => {});
    };
  };
  return pong;
};

/** Connects to NATS, and from then on reconnects without end. */
export function connectToNats(servers: string[], options: object = {}): Promise<NatsConnection> {
  return connect({ maxReconnectAttempts: -1, reconnectTimeWait: 500, ...options, servers });
}

/** Whether nothing listened to a request. Not by class: the two packages may bring a core each. */
export function hadNoResponder(error: unknown): boolean {
  const { name, isNoResponders } = error as { name: string; isNoResponders?: () => boolean };
  return name === "JetStreamNotEnabled" || isNoResponders?.call(error) === true;
}
