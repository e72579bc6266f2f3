// Sockets by their descriptors, which no public API of Deno gives. All that is used of the C library
// and of Deno's insides for that is here.
import type net from "node:net";
import type { Channel } from "../../transport/channel.ts";
import { channelOfSocket } from "../../transport/net/node_streams.ts";

interface Handle {
  /** Duplicates the descriptor. */
  fdForIpc?(): number;
  /** Moves a TCP connection to the table of resources that `Deno.Conn` uses. */
  takeStream?(): number;
}

interface Core {
  read(resource: number, buffer: Uint8Array): Promise<number>;
  write(resource: number, bytes: Uint8Array): Promise<number>;
  shutdown(resource: number): Promise<void>;
  tryClose(resource: number): void;
}

// Linux's numbers.
const [F_SETFD, FD_CLOEXEC, F_DUPFD_CLOEXEC] = [2, 1, 1030];
const [SOL_SOCKET, SO_KEEPALIVE, POLLIN] = [1, 9, 1];

const { symbols: libc } = Deno.dlopen("libc.so.6", {
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  setsockopt: { parameters: ["i32", "i32", "i32", "buffer", "u32"], result: "i32" },
  poll: { parameters: ["buffer", "u32", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
});

const deno = Deno as unknown as { internal: symbol; [key: symbol]: { core?: Core } | undefined };
const core = deno[deno.internal]?.core;

const handleOf = (owner: object) => (owner as { _handle?: Handle })._handle;

/**
 * A descriptor of the server's socket, which outlasts the server, and which child processes inherit
 * under the same number. Passing it as `stdio` would make the socket blocking, for all who have it.
 */
export function inheritableSocketOf(server: net.Server): number {
  const copy = handleOf(server)?.fdForIpc?.();
  if (copy === undefined) throw new Error(`Deno ${Deno.version.deno} cannot share a socket`);
  if (copy < 0) throw new Error("the process is out of file descriptors");
  libc.fcntl(copy, F_SETFD, 0);
  // Its connections inherit this. Node's `keepAlive` does nothing under Deno.
  libc.setsockopt(copy, SOL_SOCKET, SO_KEEPALIVE, Int32Array.of(1), Int32Array.BYTES_PER_ELEMENT);
  return copy;
}

export function hideFromChildren(descriptor: number): void {
  libc.fcntl(descriptor, F_SETFD, FD_CLOEXEC);
}

/** Nothing if the process is out of descriptors. */
export function duplicate(descriptor: number): number | undefined {
  const copy = libc.fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  return copy < 0 ? undefined : copy;
}

/** Whether a connection waits on a listening socket. */
export function hasPending(descriptor: number): boolean {
  // A `struct pollfd`, on a little-endian machine.
  return libc.poll(Int32Array.of(descriptor, POLLIN), 1, 0) > 0;
}

export function closeDescriptor(descriptor: number): void {
  libc.close(descriptor);
}

/** Reads and writes a new, paused socket as `Deno.Conn` would, which costs less than Node's way. */
export function channelOfAccepted(socket: net.Socket): Channel {
  const resource = core && handleOf(socket)?.takeStream?.();
  if (core === undefined || resource === undefined) return channelOfSocket(socket.resume());
  socket.destroy();
  return {
    read: (buffer) => core.read(resource, buffer).then(countOrEnd),
    write: (bytes) => core.write(resource, bytes),
    closeWrite: () => core.shutdown(resource),
    close: () => core.tryClose(resource),
  };
}

const countOrEnd = (count: number): number | null => count || null;
