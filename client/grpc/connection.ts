// Opens the HTTP/2 session that one server's calls share.
import { type ClientHttp2Session, connect as connectHttp2 } from "node:http2";
import { Duplex } from "node:stream";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { guardSession } from "../../transport/http/http2_guard.ts";
import { LateFrames } from "../../transport/http/http2_late_frames.ts";
import { parseAddress } from "../../transport/net/address.ts";
import type { TlsOptions } from "../../transport/net/certificates.ts";
import { duplexOfChannel } from "../../transport/net/node_streams.ts";
import { connect } from "../../transport/net/sockets.ts";

const STREAM_WINDOW_BYTES = 1024 * 1024;
const CONNECTION_WINDOW_BYTES = 16 * 1024 * 1024;

export interface GrpcConnection {
  readonly http2: ClientHttp2Session;
  readonly socket: Duplex;
  readonly lateFrames: LateFrames;
  onLateHeaders?: () => void;
}

/** `http://` and `https://` stand for `tcp://` and `tls://`. Throws if it is malformed. */
export function socketAddress(address: string): string {
  const [, secure, host, port] = /^http(s?):\/\/([^/]*?)(:\d+)?\/?$/i.exec(address) ?? [];
  const plain = host === undefined
    ? address
    : `${secure ? "tls" : "tcp"}://${host}${port ?? (secure ? ":443" : ":80")}`;
  parseAddress(plain);
  return plain;
}

/** Resolves when the server has sent its settings, which shows that it speaks HTTP/2. */
export async function openGrpcConnection(
  address: string,
  tls: TlsOptions | undefined,
  signal: AbortSignal,
): Promise<GrpcConnection> {
  const target = socketAddress(address);
  const channel = await connect(target, { tls, signal, alpn: ["h2"] });
  let opened: GrpcConnection | undefined;
  const lateFrames = new LateFrames("client", {
    send: (frame) => void (socket.writable && socket.write(frame)),
    onLateHeaders: () => opened?.onLateHeaders?.(),
  });
  const socket: Duplex = duplexOfChannel(channel, Duplex, (input) => lateFrames.sift(input))
    .on("error", () => {});
  let onAbort!: () => void;
  let http2: ClientHttp2Session | undefined;
  try {
    const session = http2 = connectHttp2(originOf(target, tls), {
      createConnection: () => socket,
      settings: { enablePush: false, initialWindowSize: STREAM_WINDOW_BYTES },
      // In megabytes. The limits on calls and messages bound it already.
      maxSessionMemory: 4096,
    });
    guardSession(session);
    await new Promise((resolve, reject) => {
      signal.addEventListener("abort", onAbort = () => reject(signal.reason));
      const hint = tls
        ? "speaks no HTTP/2, or refuses the client certificate"
        : "speaks no HTTP/2, or wants TLS";
      const hungUp = () => reject(new Error(`it hung up, as a server does that ${hint}`));
      session.once("remoteSettings", resolve).on("error", hungUp).on("close", hungUp);
      socket.once("close", hungUp).once("end", hungUp);
      if (signal.aborted) onAbort();
    });
    session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
    return opened = { http2: session, socket, lateFrames };
  } catch (cause) {
    http2?.destroy();
    socket.destroy();
    const message = `Cannot connect to ${address}: ${messageOf(cause)}`;
    throw new RpcError("unavailable", message, { cause });
  } finally {
    signal.removeEventListener("abort", onAbort);
  }
}

function originOf(target: string, tls: TlsOptions | undefined): string {
  const address = parseAddress(target);
  if (address.scheme === "unix") return "http://localhost";
  const name = tls?.serverName ?? (address.hostname.replace(/%.*/, "") || "127.0.0.1");
  const host = name.includes(":") ? `[${name}]` : name;
  return `${address.scheme === "tls" ? "https" : "http"}://${host}:${address.port}`;
}
