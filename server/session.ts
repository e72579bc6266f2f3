import { type Channel, closeQuietly } from "../transport/channel.ts";
import { Link } from "../transport/link.ts";
import type { MemoryBudget } from "../transport/memory_budget.ts";
import type { Gate } from "../transport/net/gate.ts";
import type { Accepted } from "../transport/net/socket_listener.ts";
import { awaitOpening } from "../transport/opening.ts";
import type { LinkSettings } from "../transport/settings.ts";
import { Admission, type Authenticate } from "./admission.ts";
import { Dispatcher, type ErrorListener } from "./dispatcher.ts";
import type { HttpFront } from "./http/front.ts";
import type { HttpSession } from "./http/http_session.ts";
import { Resumable } from "./resumable.ts";
import type { Resumption } from "./resumption.ts";
import { type Served, shuttingDown } from "./served.ts";
import type { Services } from "./services.ts";

export interface SessionOptions {
  readonly services: Services;
  readonly settings: LinkSettings;
  readonly budget: MemoryBudget;
  /** Counts the connections of its listener, if it has one. */
  readonly gate?: Gate;
  readonly authenticate?: Authenticate;
  readonly onError?: ErrorListener;
  readonly resumption?: Resumption;
  /** Loads what serves a connection that opens with HTTP. Without it, one is refused. */
  readonly http?: () => Promise<HttpFront>;
  /** Those of the HTTP request that opened the connection, if one did. */
  readonly headers?: Headers;
}

/** How long a shutdown waits to hear that the client has seen its goodbye. */
const GOODBYE_MILLISECONDS = 250;

/** One connection to a server, from its admission to its shutdown. */
export class Session implements Served {
  readonly done: Promise<void>;
  /** Rejects unless the client is in, or its request's headers alone let it in. */
  readonly vouch: () => Promise<void>;
  readonly #link: Link;
  readonly #dispatcher: Dispatcher;
  /** What has the connection, if it turned out to be HTTP. */
  #http: Promise<HttpSession | void> | undefined;

  constructor({ channel, address, certificate }: Accepted, options: SessionOptions) {
    const { services, settings, budget, gate, authenticate, onError, resumption } = options;
    const resumable = resumption && new Resumable(channel, resumption, settings.maxOpeningBytes);
    const link = this.#link = new Link(resumable ?? channel, "server", settings, budget);
    const peer = certificate === undefined ? { address } : { address, certificate };
    const dispatcher = this.#dispatcher = new Dispatcher(link, services, peer, onError);
    const admission = new Admission(peer, authenticate, gate, () => this.#turnOut());
    this.done = link.closed
      .then(() => this.#http?.then((session) => session?.done) ?? dispatcher.idle())
      .then(() => admission.leave());
    const { http } = options;
    link.onHttp = http && ((channel, unread) => {
      this.#http = http().then((front) => front.accept({ channel, unread }, admission))
        .catch((cause) => cannotServe(channel, cause));
    });
    let hasEntered = false;
    this.vouch = async () => {
      if (!hasEntered) await admission.judge(undefined, undefined, options.headers);
    };
    awaitOpening(link, (hello) => {
      const asking = link.features.control ? resumable : undefined;
      admission.hasPlace = asking?.isReturning ?? false;
      const verdict = admission.judge(
        hello,
        link.features.credential ? undefined : link.protocol,
        options.headers,
      );
      const enter = () => {
        hasEntered = true;
        dispatcher.peer = admission.peer;
        if (asking?.enter(admission.peer) === "returned") link.abort();
      };
      // The link must have stopped reading before its connection goes to another.
      return verdict || admission.hasPlace ? Promise.resolve(verdict).then(enter) : enter();
    });
  }

  async drain(): Promise<void> {
    const link = this.#link;
    // Either way a turn passes, so a handler that has itself closed the server counts as in flight.
    await (link.isListening && link.features.control && this.#sayGoodbye());
    if (this.#http) return (await this.#http)?.drain();
    this.#dispatcher.refusal = shuttingDown();
    await this.#dispatcher.idle();
    this.#hangUp(Infinity);
  }

  stop(): void {
    if (this.#http) return void this.#http.then((session) => session?.stop());
    this.#dispatcher.refusal = shuttingDown();
    this.#dispatcher.cancelAll(shuttingDown());
    this.#hangUp();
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

  #turnOut(): void {
    this.#link.abort();
    this.#http?.then((session) => session?.connection.destroy());
  }

  #hangUp(timeLimit?: number): void {
    if (this.#link.features.control) this.#link.send({ kind: "goodbye", unstartedAfter: -1 });
    this.#link.end(shuttingDown(), timeLimit);
  }
}

function cannotServe(channel: Channel, cause: unknown): void {
  closeQuietly(channel);
  console.error("Cannot serve HTTP:", cause);
}
