// Tells from its head what a request is. No method runs but by a POST of a type that no form has.
import { quote } from "../../base/printable.ts";
import type { Exchange, HeaderLines } from "../../transport/http/exchange.ts";
import { PLAIN_TEXT } from "../../transport/http/headers.ts";
import { ConnectStream } from "./connect_stream.ts";
import { corsFor, preflightFor } from "./cors.ts";
import { GrpcCall, GrpcWebCall, GrpcWebTextCall } from "./grpc_call.ts";
import { HEALTH_CHECK_PATH, HealthProbe } from "./health_probe.ts";
import type { HttpCall, Media } from "./http_call.ts";
import { HttpRequest, Refusal } from "./http_request.ts";
import type { HttpSession } from "./http_session.ts";
import { JsonRpcRequest } from "./json_rpc.ts";
import { OPENAPI_PATH, OpenApiRequest } from "./openapi_request.ts";
import { methodAt, pathOf } from "./paths.ts";
import { isDeclared, notFound } from "./target.ts";
import { EventCall, UnaryCall } from "./unary_call.ts";

/** Takes a request for a WebSocket, once its origin and path have passed. */
type Upgrade = (exchange: Exchange, session: HttpSession) => void | Promise<void>;

type CallClass = new (...args: ConstructorParameters<typeof UnaryCall>) => HttpCall;

const JSON_TYPE = "application/json";
const KINDS = new Map(([
  [JSON_TYPE, UnaryCall],
  ["application/proto", UnaryCall],
  ["application/connect+json", ConnectStream],
  ["application/connect+proto", ConnectStream],
  ["application/grpc", GrpcCall],
  ["application/grpc+json", GrpcCall],
  ["application/grpc+proto", GrpcCall],
  ["application/grpc-web", GrpcWebCall],
  ["application/grpc-web+json", GrpcWebCall],
  ["application/grpc-web+proto", GrpcWebCall],
  ["application/grpc-web-text", GrpcWebTextCall],
  ["application/grpc-web-text+proto", GrpcWebTextCall],
] as const).map(([type, Call]): [string, Media & { Call: CallClass }] => [
  type,
  { type, Call, encoding: type.endsWith("json") ? "json" : "proto" },
]));
const ACCEPT_POST: HeaderLines = [["Accept-Post", [...KINDS.keys()].join(", ")]];
const JSON_RPC_TYPES = [JSON_TYPE, "application/json-rpc", "application/jsonrequest"];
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
    } else if (/^(GET|HEAD)$/.test(exchange.method) && isOpenApi(path, prefix)) {
      request = new OpenApiRequest(exchange, session, cors);
    } else if (exchange.method === "HEAD" && path.endsWith("/")) {
      // This is how `dial` sees that the server is there.
      return exchange.respond(204, cors ?? []);
    } else {
      const message = "This is a Ferry RPC server. Call a method with a POST of application/json " +
        `to /Service/Method, not with ${exchange.method}`;
      throw new Refusal(405, "unknown", message, ALLOW);
    }
  } catch (cause) {
    return turnAway(exchange, session, cors, cause);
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
  const kind = KINDS.get(type);
  const { format } = site.settings;
  if (format !== undefined && (site.json === undefined || kind?.encoding === "proto")) {
    throw new Refusal(415, "unknown", `This server takes only the format ${format.name}`);
  }
  if (JSON_RPC_TYPES.includes(type)) {
    if (path === "/") return new JsonRpcRequest(exchange, session, cors);
    const name = site.prefix === undefined ? methodAt(path, site) : undefined;
    if (name !== undefined && site.services.find(name) === undefined && !isDeclared(path, site)) {
      // The path may be the prefix itself.
      const otherwise = notFound(name);
      return Object.assign(new JsonRpcRequest(exchange, session, cors), { otherwise });
    }
  }
  if (kind === undefined) {
    const given = type === "" ? "names no type" : `has the type ${quote(type)}`;
    const message = `The request ${given}: send Content-Type: application/json`;
    throw new Refusal(415, "unknown", message, ACCEPT_POST);
  }
  if (
    path === HEALTH_CHECK_PATH && kind.Call === GrpcCall && kind.encoding === "proto" &&
    exchange.version === "2.0" && exchange.header("authorization") === undefined
  ) return new HealthProbe(exchange, session, cors, path, kind);
  const wantsEvents = type === JSON_TYPE &&
    exchange.header("accept")?.includes("text/event-stream");
  return new (wantsEvents ? EventCall : kind.Call)(exchange, session, cors, path, kind);
}

/** A client of gRPC, or of who knows what, reads no JSON, but shows a text. */
function turnAway(
  exchange: Exchange,
  session: HttpSession,
  cors: HeaderLines | undefined,
  cause: unknown,
): void {
  const isGrpc = mediaType(exchange.header("content-type")).startsWith("application/grpc");
  if (cause instanceof Refusal && (isGrpc || cause.status === 415)) {
    const lines = [...PLAIN_TEXT, ...cause.lines, ...cors ?? []];
    exchange.respond(cause.status, lines, `${cause.message}\n`);
  } else {
    new HttpRequest(exchange, session, cors).refuse(cause);
  }
}

const isOpenApi = (path: string, prefix: string | undefined): boolean =>
  prefix === undefined ? path.endsWith(OPENAPI_PATH) : path === OPENAPI_PATH;

function mediaType(header = ""): string {
  return KINDS.has(header) ? header : header.split(";", 1)[0].trim().toLowerCase();
}
