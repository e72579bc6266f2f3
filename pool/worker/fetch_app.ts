// What answers a host's HTTP requests in a worker, by what its module exports.
import { interceptorsOfModule, loadServices } from "../../server/module_services.ts";
import type { FetchHandler } from "./fetch.ts";
import { HTTP_VARIABLE } from "./fetch_messages.ts";

/** Whether a host has started this worker for HTTP. The worker's own children will not think so. */
export function takeHttpRole(): boolean {
  const { state } = Deno.permissions.querySync({ name: "env", variable: HTTP_VARIABLE });
  if (state !== "granted" || !Deno.env.has(HTTP_VARIABLE)) return false;
  Deno.env.delete(HTTP_VARIABLE);
  return true;
}

/** The `Server` that a module with no `fetch` handler exports, or else one made of its services. */
export async function serverOfModule(
  namespace: Record<string, unknown>,
  url: string,
): Promise<FetchHandler> {
  if (isServer(namespace.default)) return namespace.default;
  const own = new Set(Object.values(namespace).filter(isServer));
  if (own.size > 1) throw new Error(`${url} exports several servers: make one the default export`);
  for (const server of own) return server;
  const { Server } = await import("../../server/server.ts");
  const server = new Server();
  for (const [name, service] of await loadServices([url])) server.register(name, service);
  for (const interceptor of interceptorsOfModule(namespace)) server.use(interceptor);
  return server;
}

/** By its shape, since the module may import another copy of Ferry. */
export function isServer(value: unknown): value is FetchHandler {
  return typeof value === "object" && value !== null &&
    ["fetch", "register", "serveConn"].every((name) => name in value);
}
