import { quote } from "../../../base/printable.ts";
import { type Exchange, HttpError, type HttpPeer } from "../../../transport/http/mod.ts";
import { tooLarge } from "../../../transport/http/request_body.ts";
import { unservedMethod } from "../../../transport/http/request_head.ts";
import { parseAddress } from "../../../transport/net/address.ts";
import { canonicalName, type HeaderList, withoutHeaders } from "./header_list.ts";
import { type BodyLimits, IncomingRequest } from "./request.ts";

/** The requests of a connection share its peer, whose address is then read once. */
const remotes = new WeakMap<HttpPeer, { hostname: string; port: number }>();
// A site sees few hosts, so the check is mostly skipped.
let lastGoodAuthority = "";

/** Reads the head of a request. */
export function readRequest(exchange: Exchange, limits: BodyLimits): IncomingRequest {
  let headers = exchange.headers
    .map((line): HeaderList[number] => [canonicalName(line[0]), line[1]]);
  // HTTP/2 may send each cookie on a line of its own, and applications expect one.
  const cookies = exchange.version === "2.0" ? exchange.header("cookie") : undefined;
  if (cookies !== undefined) headers = [...withoutHeaders(headers, "Cookie"), ["Cookie", cookies]];
  const request = new IncomingRequest(exchange, headers, limits);
  const { hostname, port } = remoteOf(exchange.peer);
  request.remoteAddress = hostname;
  request.remotePort = port;
  return request;
}

/** Throws an `HttpError` for a head that is valid HTTP, but not for a worker. */
export function checkRequest({ method, length, authority }: Exchange, maxBytes: number): void {
  if (method === "TRACE" || method === "TRACK") throw unservedMethod(method);
  if (authority !== lastGoodAuthority) checkPort(authority);
  if ((length ?? 0) > maxBytes) throw tooLarge(maxBytes);
}

/** PHP's `parse_url` fails on a port that is too high. */
function checkPort(authority: string): void {
  if (Number(/:(\d+)$/.exec(authority)?.[1]) > 65535) {
    throw new HttpError(400, `The request's host ${quote(authority)} is not a host and port`);
  }
  lastGoodAuthority = authority;
}

function remoteOf(peer: HttpPeer): { hostname: string; port: number } {
  let remote = remotes.get(peer);
  if (remote !== undefined) return remote;
  const address = parseAddress(peer.address);
  remote = address.scheme === "unix"
    ? { hostname: "", port: 0 }
    : { hostname: address.hostname.replace(/^::ffff:(?=\d+\.)/, ""), port: address.port };
  remotes.set(peer, remote);
  return remote;
}
