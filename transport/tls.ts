// TLS goes through node:tls, because Deno.listenTls cannot ask for a client certificate. It is
// imported on first use, so that programs without TLS do not pay for loading it.
import type { AddressInfo, Socket } from "node:net";
import type { ConnectionOptions, TLSSocket } from "node:tls";
import { formatAddress, type HostAddress } from "./address.ts";
import type { Channel } from "./channel.ts";
import { isShortage } from "./descriptors.ts";
import { Gate, type Place } from "./gate.ts";
import type { Accepted, SocketListener } from "./sockets.ts";

/** Certificates for a `tls://` address, as PEM text. */
export interface TlsOptions {
  /** This side's certificate chain. A listener needs one. */
  readonly cert?: string;
  /** The private key of `cert`. */
  readonly key?: string;
  /**
   * The authorities to trust. A client trusts them in place of the public ones. A listener that
   * has them demands a client certificate which they signed.
   */
  readonly ca?: string;
  /** For a client: the name to expect in the certificate, if it is not the address's host. */
  readonly serverName?: string;
}

/** A client certificate that has been verified. */
export interface PeerCertificate {
  /** The subject's fields, such as `CN`. */
  readonly subject: Readonly<Record<string, string | string[] | undefined>>;
  /** The SHA-256 fingerprint, as colon-separated hex. */
  readonly fingerprint: string;
}

const HANDSHAKE_MILLISECONDS = 10_000;

export async function connectTls(
  { hostname, port }: HostAddress,
  { cert, key, ca, serverName }: TlsOptions = {},
  signal?: AbortSignal,
): Promise<Channel> {
  const target = { host: hostname, port, servername: serverName };
  try {
    return channelOfSocket(await handshake({ ...target, cert, key, ca }, signal));
  } catch (cause) {
    if ((cause as { code?: string }).code !== "UNABLE_TO_VERIFY_LEAF_SIGNATURE") throw cause;
    throw new Error(await whyUnverified(target, signal), { cause });
  }
}

async function handshake(options: ConnectionOptions, signal?: AbortSignal): Promise<TLSSocket> {
  const tls = await import("node:tls");
  signal?.throwIfAborted();
  const socket = tls.connect(options);
  const abort = () => socket.destroy(signal!.reason);
  signal?.addEventListener("abort", abort);
  try {
    await new Promise((resolve, reject) => {
      socket.once("secureConnect", resolve).on("error", reject);
      socket.once("close", () => reject(new Error("closed during the TLS handshake")));
    });
    return socket;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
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

export async function listenTls(
  { hostname, port }: HostAddress,
  { cert, key, ca }: TlsOptions = {},
  alpn?: readonly string[],
): Promise<SocketListener> {
  if (!cert || !key) throw new Error("a tls:// listener needs a certificate and its key");
  const tls = await import("node:tls");
  const server = tls.createServer({
    cert,
    key,
    ca,
    requestCert: ca !== undefined,
    rejectUnauthorized: ca !== undefined,
    allowHalfOpen: true,
    ALPNProtocols: alpn && [...alpn],
    handshakeTimeout: HANDSHAKE_MILLISECONDS,
  });
  // With no places, all are strangers: a newcomer turns the oldest handshake out.
  const gate = new Gate(0);
  const handshaking = new Map<string, { socket: Socket; place: Place }>();
  const ready: Accepted[] = [];
  let wake: (() => void) | undefined;
  let closed = false;

  server.on("connection", (socket: Socket) => {
    const address = remoteAddress(socket);
    const drop = () => {
      if (handshaking.get(address)?.socket === socket) handshaking.delete(address);
      place.leave();
    };
    const place = gate.arrive(() => (drop(), socket.destroy()));
    handshaking.set(address, { socket, place });
    socket.once("close", drop);
  });
  server.on("tlsClientError", (_error, socket) => socket.destroy());
  server.on("secureConnection", (socket) => {
    const address = remoteAddress(socket);
    handshaking.get(address)?.place.leave();
    handshaking.delete(address);
    if (closed || (ca !== undefined && !socket.authorized)) return socket.destroy();
    const certificate = ca === undefined ? undefined : certificateOf(socket);
    const alpn = socket.alpnProtocol || undefined;
    ready.push({ channel: channelOfSocket(socket), address, certificate, alpn });
    wake?.();
  });
  await new Promise<void>((resolve, reject) => {
    server.on("error", reject).listen({ host: hostname, port }, resolve);
  });
  server.on("error", (error) => isShortage(error) && Gate.evictAnyStranger());

  return {
    address: formatAddress({
      scheme: "tls",
      hostname,
      port: (server.address() as AddressInfo).port,
    }),
    async accept() {
      while (ready.length === 0 && !closed) await new Promise<void>((resolve) => wake = resolve);
      return ready.shift();
    },
    close() {
      if (closed) return;
      closed = true;
      server.close();
      for (const { socket, place } of handshaking.values()) {
        place.leave();
        socket.destroy();
      }
      wake?.();
    },
  };
}

function remoteAddress({ remoteAddress = "", remotePort = 0 }: Socket): string {
  return formatAddress({ scheme: "tls", hostname: remoteAddress, port: remotePort });
}

function certificateOf(socket: TLSSocket): PeerCertificate {
  const { subject, fingerprint256 } = socket.getPeerCertificate();
  return { subject: { ...subject }, fingerprint: fingerprint256 };
}

function channelOfSocket(socket: TLSSocket): Channel {
  let unread: Uint8Array | null = null;
  let failure: Error | undefined;
  let ended = false;
  let wake: (() => void) | undefined;
  const end = () => {
    ended = true;
    wake?.();
  };
  socket.setNoDelay(true).setKeepAlive(true);
  socket.on("readable", () => wake?.()).on("end", end).on("close", end);
  socket.on("error", (error) => {
    failure = error;
    end();
  });
  return {
    async read(buffer) {
      while ((unread ??= socket.read() as Uint8Array | null) === null) {
        if (failure) throw failure;
        if (ended) return null;
        await new Promise<void>((resolve) => wake = resolve);
      }
      const count = Math.min(buffer.length, unread.length);
      buffer.set(unread.subarray(0, count));
      unread = count === unread.length ? null : unread.subarray(count);
      return count;
    },
    write: (bytes) =>
      new Promise((resolve, reject) => {
        socket.write(bytes, (error) => error ? reject(error) : resolve(bytes.length));
      }),
    closeWrite: () => new Promise((resolve) => socket.end(resolve)),
    close: () => void socket.destroy(),
  };
}
