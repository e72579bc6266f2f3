import { quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { type Channel, closeQuietly } from "../channel.ts";
import { type Address, formatAddress, type HostAddress, parseAddress } from "./address.ts";
import { isShortage } from "./descriptors.ts";
import { Gate } from "./gate.ts";
import { connectNet } from "./node_streams.ts";
import { directChannel } from "./resource_io.ts";
import type { Accepted, SocketListener } from "./socket_listener.ts";
import { connectTls, type TlsOptions } from "./tls.ts";
import { listenTls } from "./tls_listener.ts";

const ACCEPT_RETRY_MILLISECONDS = 50;
export const BACKLOG = 4096;

/** An option of `Server.listen` that is Ferry's own: a `SocketListener` to use in place of binding. */
export const PLAIN_LISTENER = Symbol("plain listener");

/** Opens a socket. Fails with `unavailable`, naming the address. */
export async function connect(
  target: string,
  { tls, signal, alpn }: { tls?: TlsOptions; signal?: AbortSignal; alpn?: string[] } = {},
): Promise<Channel> {
  const address = parseSecurely(target, tls);
  try {
    const isDeno = "Deno" in globalThis;
    if (address.scheme === "unix") {
      const { path } = address;
      if (isDeno) expectUnixSockets();
      return await (isDeno
        ? Deno.connect({ transport: "unix", path })
        : connectNet({ path }, signal));
    }
    const hostname = address.hostname || "127.0.0.1";
    if (address.scheme === "tls") {
      return await connectTls({ ...address, hostname }, tls, signal, alpn);
    }
    if (!isDeno) return await connectNet({ host: hostname, port: address.port }, signal);
    return tuned(await Deno.connect({ hostname, port: address.port, signal }));
  } catch (cause) {
    throw new RpcError("unavailable", `Cannot connect to ${target}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Starts listening. A stale Unix socket file is replaced, and a live one refused. */
export async function listen(
  target: string,
  tls?: TlsOptions,
  { alpn, plain }: { alpn?: readonly string[]; plain?: SocketListener } = {},
): Promise<SocketListener> {
  const address = parseSecurely(target, tls);
  try {
    if (address.scheme === "unix") return plain ?? await listenUnix(address.path);
    const bound = { ...address, hostname: address.hostname || "0.0.0.0" };
    const open = () => plain ?? listenTcp(bound);
    return address.scheme === "tls" ? await listenTls(open, tls, alpn) : open();
  } catch (cause) {
    throw cannotListen(target, cause);
  }
}

export function cannotListen(target: string, cause: unknown): RpcError {
  return new RpcError("unavailable", `Cannot listen on ${target}: ${messageOf(cause)}`, { cause });
}

/** Refuses TLS settings on a plain address, which would otherwise go out in clear text. */
function parseSecurely(target: string, tls: TlsOptions | undefined): Address {
  const address = parseAddress(target);
  if (tls !== undefined && address.scheme !== "tls") {
    const message = `TLS options were given, but ${quote(target)} is not a tls:// address`;
    throw new RpcError("invalid_argument", message);
  }
  return address;
}

function tuned(socket: Deno.TcpConn): Deno.TcpConn {
  try {
    socket.setNoDelay(true);
    socket.setKeepAlive(true);
  } catch {
    // The peer is gone already, which the first read reports.
  }
  return socket;
}

function listenTcp({ hostname, port }: HostAddress): SocketListener {
  const listener = Deno.listen({ hostname, port, tcpBacklog: BACKLOG });
  const address = formatAddress({ scheme: "tcp", hostname, port: listener.addr.port });
  return accepting(listener, address, (socket) => ({
    channel: directChannel(tuned(socket)),
    address: formatAddress({ scheme: "tcp", ...socket.remoteAddr }),
  }));
}

function expectUnixSockets(): void {
  if (Deno.build.os !== "windows") return;
  throw new Error("Deno has no Unix sockets on Windows. Use a tcp:// address");
}

async function listenUnix(path: string): Promise<SocketListener> {
  expectUnixSockets();
  await removeStaleSocket(path);
  // Deno removes the file when this listener closes.
  const listener = Deno.listen({ transport: "unix", path });
  const address = formatAddress({ scheme: "unix", path });
  return accepting(listener, address, (channel) => ({ channel, address }));
}

export async function removeStaleSocket(path: string): Promise<void> {
  const file = await Deno.lstat(path).catch((error) => {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  });
  if (file === undefined) return;
  if (file.isSocket === false) throw new Error("that path exists and is not a socket");
  try {
    (await Deno.connect({ transport: "unix", path })).close();
  } catch (error) {
    if (!(error instanceof Deno.errors.ConnectionRefused)) throw error;
    return await Deno.remove(path);
  }
  throw new Error("the address is in use by a running server");
}

function accepting<Socket extends Deno.Conn>(
  listener: Deno.Listener<Socket>,
  address: string,
  describe: (socket: Socket) => Accepted,
): SocketListener {
  let closed = false;
  return {
    address,
    async accept() {
      while (!closed) {
        try {
          return describe(await listener.accept());
        } catch (error) {
          // Out of descriptors, or a connection that was reset in the backlog: both pass.
          if (closed) break;
          const delay = isShortage(error) && Gate.evictAnyStranger()
            ? 0
            : ACCEPT_RETRY_MILLISECONDS;
          await new Promise((resume) => setTimeout(resume, delay));
        }
      }
    },
    close() {
      closed = true;
      closeQuietly(listener);
    },
  };
}
