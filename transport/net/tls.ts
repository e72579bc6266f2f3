// TLS goes through node:tls, because Deno.listenTls cannot ask for a client certificate. It is
// imported on first use, so that programs without TLS do not pay for loading it.
import type { ConnectionOptions, TLSSocket } from "node:tls";
import type { Channel } from "../channel.ts";
import type { HostAddress } from "./address.ts";
import type { PeerCertificate, TlsOptions } from "./certificates.ts";
import { channelOfSocket, type Valve, whenReady } from "./node_streams.ts";

export type { PeerCertificate, TlsOptions };

export async function connectTls(
  { hostname, port }: HostAddress,
  { cert, key, ca, serverName }: TlsOptions = {},
  signal?: AbortSignal,
  alpn?: string[],
): Promise<Channel> {
  const target = { host: hostname, port, servername: serverName, ALPNProtocols: alpn };
  try {
    const socket = await handshake({ ...target, cert, key, ca }, signal);
    return channelOfSocket(socket, "Deno" in globalThis ? valveUnder(socket) : socket);
  } catch (cause) {
    if ((cause as { code?: string }).code !== "UNABLE_TO_VERIFY_LEAF_SIGNATURE") throw cause;
    throw new Error(await whyUnverified(target, signal), { cause });
  }
}

/** Nothing public stops the TCP socket under a TLS socket that Deno has opened. */
function valveUnder(socket: TLSSocket): Valve {
  type Wrapped = { _handle?: { _parent?: { readStop?(): void; readStart?(): void } } };
  const tcp = () => (socket as Wrapped)._handle?._parent;
  return { pause: () => tcp()?.readStop?.(), resume: () => tcp()?.readStart?.() };
}

async function handshake(options: ConnectionOptions, signal?: AbortSignal): Promise<TLSSocket> {
  const tls = await import("node:tls");
  signal?.throwIfAborted();
  return whenReady(tls.connect(options), "secureConnect", signal);
}

/**
 * Deno gives one error for an expired certificate and an untrusted one. A second handshake, which
 * shows no credential and carries no data, reads the dates.
 */
async function whyUnverified(target: ConnectionOptions, signal?: AbortSignal): Promise<string> {
  const socket = await handshake({ ...target, rejectUnauthorized: false }, signal).catch(() => {});
  const { valid_from: from = "", valid_to: to = "" } = socket?.getPeerCertificate() ?? {};
  socket?.destroy();
  if (Date.parse(to) < Date.now()) return `the server's certificate expired on ${to}`;
  if (Date.parse(from) > Date.now()) return `the server's certificate is not valid until ${from}`;
  return "cannot verify the server's certificate: no trusted authority signed it";
}
