// Tells from its head what a request is. No method runs but by a POST of a type that no form has.
import { quote } from "../../codec/printable.ts";
import type { Exchange, HeaderLines } from "../../transport/http/exchange.ts";
import { ConnectStream } from "./connect_stream.ts";
import { corsFor, preflightFor } from "./cors.ts";
import { notFound } from "./http_call.ts";
import { HttpRequest, Refusal } from "./http_request.ts";
import type { HttpSession } from "./http_session.ts";
import { JsonRpcRequest } from "./json_rpc.ts";
import { methodAt, pathOf } from "./paths.ts";
import { EventCall, UnaryCall } from "./unary_call.ts";

/** Takes a request for a WebSocket, once its origin and path have passed. */
export type Upgrade = (exchange: Exchange, session: HttpSession) => void | Promise<void>;

const JSON_RPC_TYPES = ["application/json", "application/json-rpc", "application/jsonrequest"];
const ALLOW: HeaderLines = [["Allow", "POST, OPTIONS"]];

export function route(
  exchange: Exchange,
  session: HttpSession,
  upgrade?: Upgrade,
): void | Promise<void> {
  const { origins, prefix } = session.site;
  let cors: HeaderLines | undefined;
  let request: HttpRequest;
  try {
    const origin = exchange.header("origin");
    if (origin !== undefined) cors = corsFor(origin, origins);
    const path = pathOf(exchange.target, prefix);
    if (path === undefined) {
      throw new Refusal(404, "unimplemented", `This server's methods are under ${quote(prefix!)}`);
    }
    if (exchange.method === "POST") {
      request = postAt(path, exchange, session, cors);
    } else if (exchange.method === "OPTIONS") {
      return exchange.respond(204, cors ? [...cors, ...preflightFor(exchange)] : ALLOW);
    } else if (upgrade && exchange.header("upgrade")?.toLowerCase() === "websocket") {
      return upgrade(exchange, session);
    } else {
      const message = "This is a Ferry RPC server. Call a method with a POST of application/json " +
        `to /Service/Method, not with ${exchange.method}`;
      throw new Refusal(405, "unimplemented", message, ALLOW);
    }
  } catch (cause) {
    return new HttpRequest(exchange, session, cors).refuse(cause);
  }
  request.serve();
}

function postAt(
  path: string,
  exchange: Exchange,
  session: HttpSession,
  cors: HeaderLines | undefined,
): HttpRequest {
  const { site } = session;
  const type = mediaType(exchange.header("content-type"));
  if (site.json === undefined) {
    const message = `This server takes only the format ${site.settings.format!.name}`;
    throw new Refusal(415, "invalid_argument", message);
  }
  if (JSON_RPC_TYPES.includes(type)) {
    if (path === "/") return new JsonRpcRequest(exchange, session, cors);
    const name = site.prefix === undefined ? methodAt(path, site) : undefined;
    if (name !== undefined && site.services.find(name) === undefined) {
      // The path may be the prefix itself.
      return Object.assign(new JsonRpcRequest(exchange, session, cors), {
        otherwise: notFound(name),
      });
    }
  }
  if (type === "application/json") {
    return exchange.header("accept")?.includes("text/event-stream")
      ? new EventCall(exchange, session, cors, path)
      : new UnaryCall(exchange, session, cors, path);
  }
  if (type === "application/connect+json") return new ConnectStream(exchange, session, cors, path);
  const given = type === "" ? "names no type" : `has the type ${quote(type)}`;
  const message = `The request ${given}: send Content-Type: application/json`;
  throw new Refusal(415, "invalid_argument", message, [["Accept-Post", "application/json"]]);
}

function mediaType(header = ""): string {
  return header === "application/json" ? header : header.split(";", 1)[0].trim().toLowerCase();
}
