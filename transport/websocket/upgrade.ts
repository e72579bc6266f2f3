// The server's half of the opening handshake: RFC 6455, section 4.2.
import { createHash } from "node:crypto";
import type { Exchange, Handover } from "../http/exchange.ts";
import { PLAIN_TEXT } from "../http/headers.ts";

const VERSION = "13";
const KEY_SUFFIX = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
/** 16 bytes in Base64. */
const KEY = /^[A-Za-z0-9+/]{22}==$/;

/** Answers a request that cannot open a WebSocket, and says whether it did. */
export function refuseMalformed(exchange: Exchange): boolean {
  if (exchange.header("sec-websocket-version") !== VERSION) {
    const headers = [...PLAIN_TEXT, ["Sec-WebSocket-Version", VERSION]] as const;
    exchange.respond(426, headers, `This server speaks WebSocket version ${VERSION}\n`);
  } else if (exchange.method !== "GET" || !KEY.test(exchange.header("sec-websocket-key") ?? "")) {
    exchange.respond(400, PLAIN_TEXT, "A WebSocket opens with GET and a Sec-WebSocket-Key\n");
  }
  return exchange.hasStarted;
}

/** The subprotocol to agree on. A browser hangs up unless one of those that it names is chosen. */
export function subprotocolOf(exchange: Exchange): string | undefined {
  return exchange.header("sec-websocket-protocol")?.split(",").map((name) => name.trim())
    .find((name) => /^(?:ferry|json-?rpc[\w.-]*)$/i.test(name));
}

/** Sends 101, with no extension. */
export function acceptUpgrade(exchange: Exchange): Promise<Handover> {
  const key = exchange.header("sec-websocket-key");
  const subprotocol = subprotocolOf(exchange);
  return exchange.upgrade([
    ["Upgrade", "websocket"],
    ["Sec-WebSocket-Accept", createHash("sha1").update(key + KEY_SUFFIX).digest("base64")],
    ...subprotocol === undefined ? [] : [["Sec-WebSocket-Protocol", subprotocol] as const],
  ]);
}
