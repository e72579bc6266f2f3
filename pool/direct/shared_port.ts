import { once } from "node:events";
import net from "node:net";
import { formatAddress, type HostAddress, parseAddress } from "../../transport/net/address.ts";
import { BACKLOG, cannotListen, removeStaleSocket } from "../../transport/net/sockets.ts";
import { ignore } from "../../transport/timers.ts";
import { closeDescriptor, inheritableSocketOf } from "./descriptors.ts";
import type { PortDescription } from "./messages.ts";

/** The host's hold on an address, whose connections its workers accept. */
export class SharedPort implements PortDescription {
  address: string;
  readonly descriptors: number[] = [];
  #path: string | undefined;

  /** A TCP port gets `count` sockets, among which Linux deals out the connections. */
  static async open(target: string, count: number): Promise<SharedPort> {
    const address = parseAddress(target);
    const port = new SharedPort(target);
    try {
      if (address.scheme === "unix") await port.#openUnix(address.path);
      else await port.#openTcp({ ...address, hostname: address.hostname || "0.0.0.0" }, count);
      return port;
    } catch (cause) {
      port.close();
      throw cannotListen(target, cause);
    }
  }

  private constructor(address: string) {
    this.address = address;
  }

  /** Connections are refused once the workers have let go too. */
  close(): void {
    this.descriptors.splice(0).forEach(closeDescriptor);
    if (this.#path !== undefined) Deno.remove(this.#path).catch(ignore);
    this.#path = undefined;
  }

  async #openTcp(address: HostAddress, count: number): Promise<void> {
    // An ordinary bind first: with `reusePort` alone, a second server would silently join the first.
    const trial = Deno.listen({ hostname: address.hostname, port: address.port });
    const { hostname: host, port } = trial.addr;
    trial.close();
    this.address = formatAddress({ ...address, port });
    while (this.descriptors.length < count) {
      const server = await listening({ host, port, reusePort: true });
      using _closing = { [Symbol.dispose]: () => void server.close() };
      this.descriptors.push(inheritableSocketOf(server));
    }
  }

  async #openUnix(path: string): Promise<void> {
    await removeStaleSocket(path);
    const server = await listening({ path });
    // Closing the server removes the file at its path.
    const aside = `${this.#path = path}.${Deno.pid}`;
    Deno.renameSync(path, aside);
    try {
      this.descriptors.push(inheritableSocketOf(server));
    } finally {
      await once(server.close(), "close");
      Deno.renameSync(aside, path);
    }
  }
}

async function listening(options: net.ListenOptions): Promise<net.Server> {
  const server = net.createServer((early) => early.destroy());
  await once(server.listen({ ...options, backlog: BACKLOG }), "listening");
  return server;
}
