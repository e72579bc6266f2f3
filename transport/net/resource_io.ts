// Reads and writes the resources under Deno's sockets and streams. Deno does not promise this way,
// so where it is not found, callers keep to the documented one.
import type { Channel } from "../channel.ts";

interface DenoCore {
  read?(resource: number, buffer: Uint8Array): Promise<number>;
  write?(resource: number, bytes: Uint8Array): Promise<number>;
  internalRidSymbol?: symbol;
}

// deno-lint-ignore no-explicit-any
const { Deno: deno } = globalThis as any;
const { read, write, internalRidSymbol }: DenoCore = deno?.[deno.internal]?.core ?? {};

const countOrEnd = (count: number): number | null => count || null;

/** Reads one resource and writes another, or the same. */
export function resourceIo(
  from: number | undefined,
  to: number | undefined,
): Pick<Channel, "read" | "write"> | undefined {
  if (!read || !write || from === undefined || to === undefined) return undefined;
  return {
    read: (buffer) => buffer.length > 0 ? read(from, buffer).then(countOrEnd) : Promise.resolve(0),
    write: (bytes) => write(to, bytes),
  };
}

/** A socket that cannot be unreferenced. For that, its own `read` keeps each promise in a set. */
export function directChannel(socket: Channel): Channel {
  const resource = internalRidSymbol && Reflect.get(socket, internalRidSymbol);
  const io = resourceIo(resource, resource);
  if (io === undefined) return socket;
  return {
    read: io.read,
    write: io.write,
    closeWrite: () => socket.closeWrite(),
    close: () => socket.close(),
  };
}
