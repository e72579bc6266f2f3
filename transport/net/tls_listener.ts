// TLS over our own accepted sockets. A node:net server would be quicker, but under Deno it never
// accepts again once it has run out of descriptors.
import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { opensHttp } from "../../codec/protocols/unknown_opening.ts";
import { Gate } from "./gate.ts";
import { channelOfSocket, duplexOfChannel } from "./node_streams.ts";
import type { Accepted, SocketListener } from "./socket_listener.ts";
import type { PeerCertificate, TlsOptions } from "./tls.ts";

const HANDSHAKE_MILLISECONDS = 10_000;
const USE_TLS = "This port speaks TLS: use https://, not http://\n";
const NOT_TLS = "HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\nConnection: close\r\n" +
  `Content-Length: ${USE_TLS.length}\r\n\r\n${USE_TLS}`;

interface Handshake {
  readonly address: string;
  /** Stops watching over the connection. */
  end(): void;
}

export async function listenTls(
  listenPlain: () => SocketListener,
  { cert, key, ca }: TlsOptions = {},
  alpn?: readonly string[],
): Promise<SocketListener> {
  if (!cert || !key) throw new Error("a tls:// listener needs a certificate and its key");
  const [tls, stream] = await Promise.all([import("node:tls"), import("node:stream")]);
  const server = tls.createServer({
    cert,
    key,
    ca,
    requestCert: ca !== undefined,
    rejectUnauthorized: ca !== undefined,
    ALPNProtocols: alpn && [...alpn],
  });
  const plain = listenPlain();
  // With no places, all are strangers: a newcomer turns the oldest handshake out.
  const gate = new Gate(0);
  const handshakes = new Map<Duplex | undefined, Handshake>();
  const ready: Accepted[] = [];
  let wake: (() => void) | undefined;
  let closed = false;

  function shakeHands({ channel, address }: Accepted): void {
    const raw = duplexOfChannel(channel, stream.Duplex);
    const drop = () => void (handshakes.get(raw)?.end(), raw.destroy());
    const place = gate.arrive(drop);
    const timer = setTimeout(drop, HANDSHAKE_MILLISECONDS);
    handshakes.set(raw, {
      address: address.replace(/^tcp:/, "tls:"),
      end() {
        handshakes.delete(raw);
        clearTimeout(timer);
        place.leave();
        raw.off("end", drop);
      },
    });
    raw.on("end", drop).on("close", drop).on("error", drop).once("data", (bytes) => {
      place.introduce();
      if (opensHttp(bytes)) raw.write(NOT_TLS);
    });
    server.emit("connection", raw);
  }

  server.on("tlsClientError", (_error, socket) => socket.destroy());
  server.on("secureConnection", (socket) => {
    const raw = streamUnder(socket);
    const handshake = handshakes.get(raw);
    if (handshake === undefined || (ca !== undefined && !socket.authorized)) {
      return socket.destroy();
    }
    handshake.end();
    ready.push({
      channel: channelOfSocket(socket, raw),
      address: handshake.address,
      certificate: ca === undefined ? undefined : certificateOf(socket),
      alpn: socket.alpnProtocol || undefined,
    });
    wake?.();
  });
  (async () => {
    for (let accepted; (accepted = await plain.accept()) !== undefined;) shakeHands(accepted);
    for (const [raw, handshake] of handshakes) {
      handshake.end();
      raw!.destroy();
    }
    closed = true;
    wake?.();
  })();

  return {
    address: plain.address.replace(/^tcp:/, "tls:"),
    async accept() {
      while (ready.length === 0 && !closed) await new Promise<void>((resolve) => wake = resolve);
      return ready.shift();
    },
    close: () => plain.close(),
  };
}

/** No public property leads from a TLS socket to the stream that it was given. */
function streamUnder(socket: TLSSocket): Duplex | undefined {
  type Wrapped = { _handle?: { _parentWrap?: { stream?: Duplex } } };
  return (socket as Wrapped)._handle?._parentWrap?.stream;
}

function certificateOf(socket: TLSSocket): PeerCertificate {
  const { subject, fingerprint256 } = socket.getPeerCertificate();
  return { subject: { ...subject }, fingerprint: fingerprint256 };
}
