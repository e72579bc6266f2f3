import { quote } from "../../codec/printable.ts";
import { canonicalName, type HeaderList } from "./header_list.ts";
import { Refusal } from "./reply.ts";
import { IncomingRequest, tooLarge } from "./request.ts";

// `Headers` joins repeated lines and sorts them all, which is slow and loses what PSR-7 keeps.
// Deno holds the lines as they came under this symbol; without it, `Headers` has to do.
const INNER_REQUEST = Object.getOwnPropertySymbols(new Request("http://localhost/"))
  .find((symbol) => symbol.description === "request");

type WithInner = Record<symbol, { headerList?: HeaderList } | undefined>;

const AUTHORITY = /^(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d*)?$/i;
// A site sees few hosts, so the checks are mostly skipped.
let lastGoodHost = "localhost";
let lastGoodOrigin = "http://localhost/";

/** Reads the head of a request that `Deno.serve` gave. */
export function readRequest(request: Request, peer: Deno.NetAddr, limit: number): IncomingRequest {
  const lines = INNER_REQUEST && (request as unknown as WithInner)[INNER_REQUEST]?.headerList;
  const headers = (lines ?? [...request.headers])
    .map((line): HeaderList[number] => [canonicalName(line[0]), line[1]]);
  const incoming = new IncomingRequest(request, headers, limit);
  incoming.remoteAddress = peer.hostname[0] === ":"
    ? peer.hostname.replace(/^::ffff:(?=\d+\.)/, "")
    : peer.hostname;
  incoming.remotePort = peer.port;
  return incoming;
}

/** Notes the protocol and the body's length, and throws a `Refusal` if the head is not acceptable. */
export function checkRequest(request: IncomingRequest, maxBytes: number): void {
  const { method } = request;
  if (method === "CONNECT" || method === "TRACE" || method === "TRACK") {
    throw new Refusal(501, `The method ${method} is not served`);
  }
  const host = request.header("Host");
  // Deno does not tell the version, but only HTTP/2 clients leave this header out nowadays.
  if (host === undefined) request.protocol = "HTTP/2.0";
  // Deno pastes the header into the URL, where a slash in it would change the path.
  else checkAuthority(host);
  // In HTTP/2, or in a request line with a whole URL, the URL has a host of its own.
  if (!request.url.startsWith(lastGoodOrigin)) {
    const [origin = "", authority = ""] = /^https?:\/\/([^/?#]*)\/?/i.exec(request.url) ?? [];
    checkAuthority(authority);
    if (origin.endsWith("/")) lastGoodOrigin = origin;
  }
  if (!request.mayHaveBody || request.header("Transfer-Encoding") !== undefined) return;
  const declared = request.header("Content-Length");
  if (declared !== undefined) request.length = parseInt(declared);
  if ((request.length ?? 0) > maxBytes) throw tooLarge(maxBytes);
}

function checkAuthority(host: string): void {
  if (host === lastGoodHost) return;
  if (!AUTHORITY.test(host) || !URL.canParse(`http://${host}`)) {
    throw new Refusal(400, `The request's host ${quote(host)} is not a host and port`);
  }
  lastGoodHost = host;
}
