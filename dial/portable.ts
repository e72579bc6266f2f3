// The ways to a server that every runtime has. Both entries take all of them.
import { adoptConnection } from "../transport/connection.ts";
import type { Adopter, Connector } from "./kit.ts";
import { runtimeWebSocket, webSocketConnector } from "./websocket.ts";

export type { OpenConnection } from "../transport/connection.ts";

const webSocket = webSocketConnector(runtimeWebSocket);

const http: Connector = {
  route: async (addresses, dialing) =>
    (await import("../client/http/route.ts")).fetchRoute(addresses, dialing),
};

export const CONNECTORS: Record<string, Connector> = {
  ws: webSocket,
  wss: webSocket,
  http,
  https: http,
};

export const ADOPTERS: Adopter[] = [adoptConnection];
