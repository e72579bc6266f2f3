import type { Socket } from "node:net";
import { unescape } from "node:querystring";
import { type ConnectionOptions, ProtocolHandler } from "@nats-io/transport-node";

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

/** The client's options for a connection that is never given up, and is replaced when silent. */
export function connectOptions(
  urls: string[],
  ackWait: number,
  given: Readonly<Record<string, unknown>> = {},
): ConnectionOptions {
  const hasLogin = ["user", "token", "authenticator"].some((key) => given[key] !== undefined);
  return {
    maxReconnectAttempts: -1,
    reconnectTimeWait: 500,
    // By default, the second refusal in a row closes the connection for good.
    ignoreAuthErrorAbort: true,
    // The connection is dropped when a third ping is due and none has been answered.
    pingInterval: Math.min(Math.max(ackWait / 4, 500), 2000),
    // A frozen member still accepts connections.
    timeout: Math.min(Math.max(ackWait, 2000), 5000),
    // The client reads neither the scheme of a URL nor its credentials.
    ...(urls.every((url) => /^tls:/i.test(url)) && { tls: {} }),
    ...given,
    ...(!hasLogin && loginOf(urls)),
    servers: urls.map(withoutLogin),
  };
}

const LOGIN = /^(\w+:\/\/)?(.*)@/s;

export const withoutLogin = (url: string): string => url.replace(LOGIN, "$1");

/** `user:password@` or `token@`, as NATS's other clients read them. */
function loginOf(urls: string[]): ConnectionOptions {
  const logins = new Set(urls.map((url) => LOGIN.exec(url)?.[2]).filter((login) => !!login));
  if (logins.size > 1) throw new TypeError("The NATS servers' URLs hold different credentials");
  const [login] = logins;
  if (login === undefined) return {};
  const colon = login.indexOf(":");
  if (colon < 0) return { token: unescape(login) };
  return { user: unescape(login.slice(0, colon)), pass: unescape(login.slice(colon + 1)) };
}

/** Whether nothing listened to a request. Not by class: the two packages may bring a core each. */
export function hadNoResponder(error: unknown): boolean {
  const { name, isNoResponders } = error as { name: string; isNoResponders?: () => boolean };
  return name === "JetStreamNotEnabled" || isNoResponders?.call(error) === true;
}
