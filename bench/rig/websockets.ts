// The two ends of a WebSocket, for the peers that take one.
import { once } from "node:events";
import { WebSocket as PackageWebSocket, WebSocketServer } from "ws";

/** Both ends come from the package `ws` if WEBSOCKETS says so, and otherwise from Deno. */
const usesPackage = Deno.env.get("WEBSOCKETS") === "ws";
export const ClientWebSocket = usesPackage
  ? PackageWebSocket as unknown as typeof WebSocket
  : WebSocket;

/** A server of the package `ws` on loopback. */
export async function wsServer() {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, perMessageDeflate: false });
  await once(server, "listening");
  return { server, port: (server.address() as { port: number }).port };
}

export async function listen(serve: (socket: WebSocket) => unknown): Promise<number> {
  if (usesPackage) {
    const { server, port } = await wsServer();
    server.on("connection", serve);
    return port;
  }
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { socket, response } = Deno.upgradeWebSocket(request);
    serve(socket);
    return response;
  }).addr.port;
}

export async function connect(port: number): Promise<WebSocket> {
  const socket = new ClientWebSocket(`ws://127.0.0.1:${port}`);
  await once(socket, "open");
  return socket;
}
