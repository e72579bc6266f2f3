// The two ends of a WebSocket, for the peers that take one.
import { once } from "node:events";
import { WebSocketServer } from "ws";

/** A server of the package `ws` on loopback. */
export async function wsServer() {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, perMessageDeflate: false });
  await once(server, "listening");
  return { server, port: (server.address() as { port: number }).port };
}

/** Listens on loopback with `Deno.serve`, or with `ws` if WEBSOCKET_SERVER says so. */
export async function listen(serve: (socket: WebSocket) => unknown): Promise<number> {
  if (Deno.env.get("WEBSOCKET_SERVER") === "ws") {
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
  const socket = new WebSocket(`ws://127.0.0.1:${port}`);
  await once(socket, "open");
  return socket;
}
