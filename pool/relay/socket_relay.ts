import { messageOf } from "../../base/rpc_error.ts";
import type { SocketListener } from "../../transport/net/socket_listener.ts";
import { listen } from "../../transport/net/sockets.ts";
import { after } from "../../transport/timers.ts";
import type { RelayChannel } from "./relay_channel.ts";
import { SocketChannel } from "./socket_channel.ts";

/** What a handshake gives. */
interface Greeted {
  readonly pid: number;
  close(): void;
}

/** A worker that has been started, and has yet to connect. */
interface Expected {
  readonly pid: number;
  /** How long a connection may take over its handshake. */
  readonly timeout: number;
  greet(channel: RelayChannel): Promise<Greeted>;
  connected(session: Greeted): void;
  /** A connection came that may have been this worker's, and was of no use. */
  missed(problem: string): void;
}

/** Old and new workers, and several pools, can be set to one address. */
const relays = new Map<string, { relay: Promise<SocketRelay>; users: number }>();

/** Listens for workers. Only the pid in its handshake tells whose a connection is. */
export class SocketRelay {
  /** What workers connect to. */
  readonly address: string;
  readonly #key: string;
  readonly #listener: SocketListener;
  readonly #expected = new Map<number, Expected>();
  readonly #greeting = new Set<RelayChannel>();
  readonly #accepting: Promise<void>;

  /** Joins the relay on `address`, or starts it. `release` must follow. */
  static async acquire(address: string): Promise<SocketRelay> {
    const key = address.endsWith(":0") ? crypto.randomUUID() : address;
    const shared = relays.get(key) ??
      { relay: listen(address).then((listener) => new SocketRelay(key, listener)), users: 0 };
    relays.set(key, shared);
    shared.users++;
    try {
      return await shared.relay;
    } catch (error) {
      relays.delete(key);
      throw error;
    }
  }

  private constructor(key: string, listener: SocketListener) {
    this.#key = key;
    this.#listener = listener;
    this.address = listener.address.replace("//0.0.0.0:", "//127.0.0.1:");
    this.#accepting = this.#accept();
  }

  expect(worker: Expected): void {
    this.#expected.set(worker.pid, worker);
  }

  forget(pid: number): void {
    this.#expected.delete(pid);
  }

  async release(): Promise<void> {
    if (--relays.get(this.#key)!.users > 0) return;
    relays.delete(this.#key);
    this.#listener.close();
    for (const channel of this.#greeting) channel.close();
    await this.#accepting;
  }

  async #accept(): Promise<void> {
    const isTcp = this.address.startsWith("tcp");
    for (let accepted; (accepted = await this.#listener.accept());) {
      const channel = new SocketChannel(accepted.channel, isTcp);
      const [longestWaiting] = this.#expected.values();
      if (longestWaiting) this.#pair(channel, longestWaiting);
      else channel.close();
    }
  }

  async #pair(channel: RelayChannel, likely: Expected): Promise<void> {
    this.#greeting.add(channel);
    const timer = after(likely.timeout, () => channel.close());
    try {
      const session = await likely.greet(channel);
      const worker = this.#expected.get(session.pid);
      if (worker) {
        this.forget(worker.pid);
        return worker.connected(session);
      }
      session.close();
      this.#miss(`process ${session.pid} connected instead; a wrapper script must exec the worker`);
    } catch (error) {
      channel.close();
      this.#miss(messageOf(error));
    } finally {
      clearTimeout(timer);
      this.#greeting.delete(channel);
    }
  }

  #miss(problem: string): void {
    for (const worker of this.#expected.values()) worker.missed(problem);
  }
}
