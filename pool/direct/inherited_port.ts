import net from "node:net";
import type { Channel } from "../../transport/channel.ts";
import { formatAddress } from "../../transport/net/address.ts";
import { Gate } from "../../transport/net/gate.ts";
import type { Accepted, SocketListener } from "../../transport/net/socket_listener.ts";
import { BACKLOG } from "../../transport/net/sockets.ts";
import { ignore } from "../../transport/timers.ts";
import {
  channelOfAccepted,
  closeDescriptor,
  duplicate,
  hasPending,
  hideFromChildren,
} from "./descriptors.ts";
import type { PortDescription, Share } from "./messages.ts";

const CHECK_MILLISECONDS = 250;
const SOCKET_OPTIONS = {
  allowHalfOpen: true,
  pauseOnConnect: true,
  noDelay: true,
};

/** A worker's hold on an address. It has all of the sockets, and accepts on those of its share. */
export class InheritedPort implements SocketListener {
  readonly address: string;
  readonly #sockets: number[];
  readonly #servers = new Map<number, net.Server>();
  readonly #ready: Accepted[] = [];
  /** The sockets that have given a connection since the last check. */
  readonly #lively = new Set<number>();
  readonly #checkTimer = setInterval(() => this.#revive(), CHECK_MILLISECONDS);
  /** One for each connection that has been neither written to nor closed. */
  readonly #unanswered = new Set<Promise<void>>();
  #wanted: readonly number[] = [];
  #wake: (() => void) | undefined;
  #isClosed = false;

  constructor({ address, descriptors }: PortDescription) {
    this.address = address;
    this.#sockets = [...descriptors];
    // A program that a handler starts would hold the port open.
    descriptors.forEach(hideFromChildren);
  }

  take({ place, of }: Share): void {
    const sockets = this.#sockets;
    this.#wanted = sockets.filter((_, index) => sockets.length === 1 || index % of === place);
    this.#adjust();
  }

  /** Takes no more connections, ever. Unlike `close`, it lets TLS handshakes finish. */
  letGo(): void {
    clearInterval(this.#checkTimer);
    this.#wanted = [];
    this.#adjust();
    this.#sockets.splice(0).forEach(closeDescriptor);
  }

  /** Resolves when each connection so far has had a first answer, or has closed. */
  async answered(): Promise<void> {
    await Promise.all(this.#unanswered);
  }

  async accept(): Promise<Accepted | undefined> {
    while (this.#ready.length === 0 && !this.#isClosed) {
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
    return this.#ready.shift();
  }

  close(): void {
    this.letGo();
    this.#isClosed = true;
    this.#wake?.();
  }

  #adjust(): void {
    for (const socket of this.#servers.keys()) {
      if (!this.#wanted.includes(socket)) this.#leave(socket);
    }
    for (const socket of this.#wanted) if (!this.#servers.has(socket)) this.#join(socket);
  }

  /** Under Deno a server that has run out of descriptors never accepts again, and does not say so. */
  #revive(): void {
    for (const socket of this.#wanted) {
      if (!this.#lively.delete(socket) && hasPending(socket)) this.#join(socket);
    }
  }

  #join(socket: number): void {
    // A copy, since a server closes its descriptor.
    const fd = duplicate(socket);
    if (fd === undefined) return void Gate.evictAnyStranger();
    this.#leave(socket);
    const server = net.createServer(SOCKET_OPTIONS, (accepted) => {
      this.#lively.add(socket);
      this.#arrive(accepted);
    });
    this.#servers.set(socket, server.on("error", ignore).listen({ fd }, BACKLOG));
  }

  #leave(socket: number): void {
    this.#servers.get(socket)?.close();
    this.#servers.delete(socket);
  }

  #untilAnswered(plain: Channel): Channel {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#unanswered.add(promise);
    promise.then(() => this.#unanswered.delete(promise));
    const channel: Channel = {
      ...plain,
      write(bytes) {
        channel.write = plain.write;
        resolve();
        return plain.write(bytes);
      },
      close() {
        resolve();
        plain.close();
      },
    };
    return channel;
  }

  #arrive(socket: net.Socket): void {
    const { remoteAddress: hostname, remotePort: port = 0 } = socket.on("error", ignore);
    const address = hostname ? formatAddress({ scheme: "tcp", hostname, port }) : this.address;
    this.#ready.push({ channel: this.#untilAnswered(channelOfAccepted(socket)), address });
    this.#wake?.();
  }
}
