// A request for a WebSocket becomes an ordinary session, which the client's first message opens.
import { messageOf } from "../../base/rpc_error.ts";
import type { Channel } from "../../transport/channel.ts";
import type { Exchange } from "../../transport/http/exchange.ts";
import { channelOfWebSocket } from "../../transport/websocket/channel.ts";
import { loadLibrary } from "../../transport/websocket/library.ts";
import { ServedChannel } from "../../transport/websocket/served_channel.ts";
import {
  acceptUpgrade,
  refuseMalformed,
  subprotocolOf,
} from "../../transport/websocket/upgrade.ts";
import { headersOf } from "../admission.ts";
import type { Session } from "../session.ts";
import { HttpRequest, Refusal } from "./http_request.ts";
import type { HttpSession } from "./http_session.ts";

/** On a connection of the server's own. */
export async function upgradeConnection(exchange: Exchange, http: HttpSession): Promise<void> {
  if (refuseMalformed(exchange)) return;
  if (!exchange.canUpgrade) {
    return refuse(exchange, http, "it takes HTTP/1.1, Connection: Upgrade and no body");
  }
  const library = await loadLibrary();
  // It fails only if the client has left.
  const handover = await acceptUpgrade(exchange).catch(() => {});
  if (handover === undefined) return;
  const { settings, budget } = http.site;
  const vouch = (): Promise<void> => session.vouch();
  const session = start(
    new ServedChannel(handover, { library, settings, budget, vouch }),
    exchange,
    http,
  );
}

/** For `server.fetch`, where the runtime has the connection. Gives the response that upgrades. */
export function upgradeRequest(
  request: Request,
  exchange: Exchange,
  http: HttpSession,
): Response | undefined {
  if (refuseMalformed(exchange)) return;
  let upgraded;
  try {
    upgraded = Deno.upgradeWebSocket(request, { protocol: subprotocolOf(exchange) });
  } catch (cause) {
    return void refuse(exchange, http, messageOf(cause));
  }
  start(channelOfWebSocket(upgraded.socket, http.site.settings, http.site.budget), exchange, http);
  exchange.respond(204, []);
  return upgraded.response;
}

function start(channel: Channel, exchange: Exchange, { admission, site }: HttpSession): Session {
  const headers = headersOf(exchange);
  const origin = headers.get("origin");
  const { address, certificate } = exchange.peer;
  admission.leave();
  if (origin === null || site.origins.has(origin)) {
    return site.startSession({ channel, address, certificate }, headers);
  }
  // A browser adds its user's credentials to any page's WebSocket, and `*` does not allow those.
  headers.delete("cookie");
  headers.delete("authorization");
  return site.startSession({ channel, address }, headers);
}

function refuse(exchange: Exchange, http: HttpSession, reason: string): void {
  const refusal = new Refusal(400, "invalid_argument", `Cannot open a WebSocket: ${reason}`);
  new HttpRequest(exchange, http, undefined).refuse(refusal);
}
