import { type Channel, type StreamPair, toChannel } from "./channel.ts";
import type { LinkSettings } from "./link_settings.ts";
import type { MemoryBudget } from "./memory_budget.ts";
import { channelOfPort, type PortLike } from "./port_channel.ts";
import { channelOfWebSocket, type WebSocketLike } from "./websocket/channel.ts";

/** A connection that is open already: streams, a socket, a `WebSocket`, a port or a `Worker`. */
export type OpenConnection = StreamPair | Channel | WebSocketLike | PortLike;

/** Takes over a connection. Gives `undefined` for any other object. */
export function adoptConnection(
  connection: object,
  settings: LinkSettings,
  budget?: MemoryBudget,
): Channel | undefined {
  if ("closeWrite" in connection || "readable" in connection) {
    return toChannel(connection as Channel);
  }
  if ("send" in connection) {
    return channelOfWebSocket(connection as WebSocketLike, settings, budget);
  }
  if ("postMessage" in connection) return channelOfPort(connection as PortLike);
}
