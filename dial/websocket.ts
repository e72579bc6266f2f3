import { quote } from "../base/printable.ts";
import { messageOf, RpcError } from "../base/rpc_error.ts";
import type { TlsOptions } from "../transport/net/certificates.ts";
import { channelOfWebSocket, type WebSocketLike } from "../transport/websocket/channel.ts";
import type { ChannelConnector } from "./kit.ts";

/** Starts to open a WebSocket. */
type MakeWebSocket = (
  address: string,
  tls: TlsOptions | undefined,
) => WebSocketLike | Promise<WebSocketLike>;

export const runtimeWebSocket: MakeWebSocket = (address, tls) => {
  if (tls === undefined && typeof WebSocket === "function") return new WebSocket(address);
  const missing = tls ? "takes no option tls" : "needs a global WebSocket";
  throw new RpcError("unimplemented", `this export ${missing}: use dial of the main one`);
};

export function checkWebAddress(address: string): void {
  try {
    const { username, password, hash } = new URL(address);
    if (username + password + hash === "") return;
  } catch {
    // The same advice holds.
  }
  const shown = quote(address.replace(/\/\/.*@/, "//"));
  const advice = "write a URL with a host, and no password or #; a token is an option";
  throw new RpcError("invalid_argument", `Cannot use the address ${shown}: ${advice}`);
}

export function webSocketConnector(make: MakeWebSocket): ChannelConnector {
  return {
    check: checkWebAddress,
    async connect(address, { options: { tls }, settings }, signal) {
      let stop = () => {};
      try {
        if (tls !== undefined && !/^wss:/i.test(address)) {
          throw new RpcError("invalid_argument", "TLS options were given, which need wss://");
        }
        const channel = channelOfWebSocket(await make(address, tls), settings);
        signal.addEventListener("abort", stop = channel.close);
        if (signal.aborted) stop();
        await channel.ready();
        return channel;
      } catch (cause) {
        const code = cause instanceof RpcError ? cause.code : "unavailable";
        const reason = messageOf(signal.reason ?? cause);
        throw new RpcError(code, `Cannot connect to ${address}: ${reason}`, { cause });
      } finally {
        signal.removeEventListener("abort", stop);
      }
    },
  };
}
