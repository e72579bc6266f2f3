import type { Hello } from "../codec/message.ts";
import { RpcError } from "../codec/rpc_error.ts";
import { Link } from "../transport/link.ts";
import type { LinkSettings } from "../transport/settings.ts";
import type { Accepted } from "../transport/sockets.ts";
import type { PeerCertificate } from "../transport/tls.ts";
import { Dispatcher, type ErrorListener } from "./dispatcher.ts";
import type { Services } from "./services.ts";

/** What a client has shown of itself. */
export interface Credentials {
  /** The token from its handshake. */
  readonly token?: string;
  /** Its verified TLS certificate. */
  readonly certificate?: PeerCertificate;
  /** Its address. */
  readonly address: string;
}

/**
 * Decides on a connection before any of its calls run. What it returns becomes
 * `context.peer.identity`. To refuse, it throws, or returns anything falsy.
 */
export type Authenticate = (credentials: Credentials) => unknown;

export interface SessionOptions {
  readonly services: Services;
  readonly settings: LinkSettings;
  readonly authenticate?: Authenticate;
  readonly onError?: ErrorListener;
  /** The connection is taken only to be told this. */
  readonly refusal?: RpcError;
}

/** How long a shutdown waits to hear that the client has seen its goodbye. */
const GOODBYE_MILLISECONDS = 250;

/** One connection to a server, from its admission to its shutdown. */
export class Session {
  /** Resolves when the connection has closed and its last one-way call has ended. */
  readonly done: Promise<void>;
  readonly #link: Link;
  readonly #dispatcher: Dispatcher;

  constructor({ channel, address, certificate }: Accepted, options: SessionOptions) {
    const { services, settings, authenticate, onError, refusal } = options;
    const link = this.#link = new Link(channel, "server", settings);
    const peer = certificate === undefined ? { address } : { address, certificate };
    this.#dispatcher = new Dispatcher(link, services, peer, onError);
    this.done = link.closed.then(() => this.#idle());
    link.start((hello) => {
      if (refusal !== undefined) throw refusal;
      return authenticate && this.#authenticate(authenticate, hello);
    });
  }

  /** Takes no new calls, and closes when those in flight are answered. */
  async drain(): Promise<void> {
    const link = this.#link;
    // Either way a turn passes, so a handler that has itself closed the server counts as in flight.
    await (link.isListening && link.features.control && this.#sayGoodbye());
    this.#dispatcher.refusal = shuttingDown();
    await this.#idle();
    this.#hangUp(Infinity);
  }

  /** Cancels the calls in flight, and closes. */
  stop(): void {
    this.#dispatcher.refusal = shuttingDown();
    this.#dispatcher.cancelAll(shuttingDown());
    this.#hangUp();
  }

  async #authenticate(authenticate: Authenticate, hello: Hello | undefined): Promise<void> {
    const { peer } = this.#dispatcher;
    if (!this.#link.features.credential && peer.certificate === undefined) {
      const message = `This server needs a credential, which ${this.#link.protocol} cannot carry`;
      throw new RpcError("unauthenticated", message);
    }
    let identity;
    try {
      identity = await authenticate({ ...peer, token: hello?.token });
    } catch (thrown) {
      // An ordinary error may tell a stranger about the server's insides.
      if (thrown instanceof RpcError) throw thrown;
    }
    if (!identity) {
      const shown = hello?.token !== undefined || peer.certificate !== undefined;
      const message = shown ? "The credential was not accepted" : "This server needs a token";
      throw new RpcError("unauthenticated", message);
    }
    this.#dispatcher.peer = { ...peer, identity };
  }

  /** The pong comes behind every call that the client sent before it knew, so those are served. */
  #sayGoodbye(): Promise<void> {
    return new Promise((resolve) => {
      const done = () => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(done, GOODBYE_MILLISECONDS);
      this.#dispatcher.onPongOnce = done;
      this.#link.closed.then(done);
      this.#link.send({ kind: "goodbye" });
      this.#link.send({ kind: "ping" });
    });
  }

  #idle(): Promise<void> | undefined {
    const dispatcher = this.#dispatcher;
    if (!dispatcher.busy) return undefined;
    const earlier = dispatcher.onIdle;
    return new Promise((resolve) => {
      dispatcher.onIdle = () => {
        earlier?.();
        resolve();
      };
    });
  }

  #hangUp(timeLimit?: number): void {
    if (this.#link.features.control) this.#link.send({ kind: "goodbye", unstartedAfter: -1 });
    this.#link.end(shuttingDown(), timeLimit);
  }
}

const shuttingDown = (): RpcError => new RpcError("unavailable", "The server is shutting down");
