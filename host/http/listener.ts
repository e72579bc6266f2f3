import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../codec/rpc_error.ts";
import { formatHostPort, parseListenAddress } from "../config/listen_address.ts";
import type { Logger } from "../container/logger.ts";
import type { Front } from "./front.ts";
import { InFlight, within } from "./in_flight.ts";

/** A certificate chain and its key, as PEM text. */
export type Certificate = Deno.TlsCertifiedKeyPem;

/** Linux cuts this to its own limit. Deno's default of 511 drops connections in a burst. */
const BACKLOG = 4096;
/** How long a change of certificate waits for a moment with no transfer in flight. */
const RENEWAL_WAIT = 5000;
const REBIND_ATTEMPTS = 200;

/**
 * One open port. Deno's `shutdown` breaks the uploads in flight, and once it has been called no
 * connection can be cut. So it is put off while an upload or a streamed response is under way.
 */
export class Listener {
  readonly #transfers = new InFlight();
  #abort = new AbortController();
  #server: Deno.HttpServer<Deno.NetAddr>;
  #isClosing = false;

  /** Listens, or throws an error that names the address. */
  constructor(
    readonly address: string,
    public certificate: Certificate | undefined,
    public front: Front,
    readonly log: Logger,
  ) {
    this.#server = this.#serve(parseListenAddress(address)!);
  }

  get port(): number {
    return this.#server.addr.port;
  }

  get url(): string {
    return `${this.certificate ? "https" : "http"}://${formatHostPort(this.#server.addr)}`;
  }

  /** Resolves when the uploads and streamed responses that are under way now have ended. */
  transfersSoFar(): Promise<unknown> {
    return this.#transfers.soFar();
  }

  /** Opens the port anew with another certificate, which Deno cannot change on an open one. */
  async renew(certificate: Certificate): Promise<void> {
    if (isDeepStrictEqual(certificate, this.certificate)) return;
    await within(RENEWAL_WAIT, this.#transfers.idle());
    this.certificate = certificate;
    this.#abort = new AbortController();
    this.#server.shutdown().catch(() => {});
    for (let attempt = 1;; attempt++) {
      await pause(attempt === 1 ? 0 : 5);
      try {
        this.#server = this.#serve(this.#server.addr);
        return;
      } catch (error) {
        if (attempt === REBIND_ATTEMPTS) throw error;
      }
    }
  }

  /** Takes no more requests, and waits up to `grace` milliseconds for those in flight. */
  async close(grace: number): Promise<void> {
    const deadline = performance.now() + grace;
    this.#isClosing = true;
    if (await within(grace, this.#transfers.idle())) {
      await within(deadline - performance.now(), this.#server.shutdown());
    } else {
      this.#abort.abort();
      await this.#server.finished;
    }
  }

  #serve({ hostname, port }: { hostname: string; port: number }): Deno.HttpServer<Deno.NetAddr> {
    const onTransfer = (completed: Promise<void>) => this.#transfers.track(completed);
    try {
      return Deno.serve({
        hostname,
        port,
        ...this.certificate,
        tcpBacklog: BACKLOG,
        signal: this.#abort.signal,
        onListen() {},
        // Only a body that fails after its head was sent gets here. Deno cuts the connection.
        onError: (error) => {
          this.log.error("response failed", { error: messageOf(error) });
          return new Response(null, { status: 500 });
        },
      }, (request, info) => this.#isClosing ? closing() : this.front(request, info, onTransfer));
    } catch (error) {
      throw new Error(`Cannot listen on ${this.address}: ${messageOf(error)}`, { cause: error });
    }
  }
}

function closing(): Response {
  const headers = { "Connection": "close", "Retry-After": "1" };
  return new Response("Service Unavailable\n", { status: 503, headers });
}
