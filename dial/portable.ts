// The ways to a server that every runtime has. Both entries take all of them.
import { adoptConnection } from "../transport/connection.ts";
import type { Adopter, Connector } from "./kit.ts";
import { runtimeWebSocket, webSocketConnector } from "./websocket.ts";

export type { OpenConnection } from "../transport/connection.ts";

const webSocket = webSocketConnector(runtimeWebSocket);

export const CONNECTORS: Record<string, Connector> = { ws: webSocket, wss: webSocket };

export const ADOPTERS: Adopter[] = [adoptConnection];
