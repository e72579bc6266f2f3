import { Gate } from "../net/gate.ts";
import type { Accepted, SocketListener } from "../net/socket_listener.ts";
import { listen } from "../net/sockets.ts";
import type { TlsOptions } from "../net/tls.ts";
import type { HttpConnection } from "./connection.ts";
import type { Exchange, HttpHandler } from "./exchange.ts";
import { PLAIN_TEXT } from "./headers.ts";
import { HttpServer, type HttpServerOptions } from "./http_server.ts";

/** What a TLS listener offers, best first. */
export const HTTP_ALPN: readonly string[] = ["h2", "http/1.1"];

/** Settings for an `HttpPort`. */
export interface HttpPortOptions extends HttpServerOptions {
  /** For a `tls://` address. */
  readonly tls?: TlsOptions;
  /** Counts the connections. Ports may share one. By default it has its own. */
  readonly gate?: Gate;
}

const NOTHING = new Uint8Array(0);
const BUSY_HEADERS = [...PLAIN_TEXT, ["Retry-After", "1"], ["Connection", "close"]] as const;

/** The connections that hold a gate's places, oldest first. */
const seated = new WeakMap<Gate, Set<HttpConnection>>();

/** A port that serves only HTTP. */
export class HttpPort {
  /** Serves the requests that arrive from now on. */
  handler: HttpHandler;
  readonly #server: HttpServer;
  #gate: Gate;
  #listener!: SocketListener;
  #accepting!: Promise<void>;

  private constructor(handler: HttpHandler, options: HttpPortOptions) {
    this.handler = handler;
    this.#server = new HttpServer(options);
    this.#gate = options.gate ?? new Gate();
  }

  /** Listens on a `tcp://`, `tls://` or `unix://` address. */
  static async open(
    address: string,
    handler: HttpHandler,
    options: HttpPortOptions = {},
  ): Promise<HttpPort> {
    const port = new HttpPort(handler, options);
    await port.#listen(address, options.tls);
    return port;
  }

  /** With the port that was really bound. */
  get address(): string {
    return this.#listener.address;
  }

  /** Sets the options for connections that arrive from now on. */
  configure(options: Omit<HttpPortOptions, "tls">): void {
    this.#server.configure(options);
    this.#gate = options.gate ?? this.#gate;
  }

  /** Opens the port anew with another certificate. Its connections stay. */
  async renew(tls: TlsOptions): Promise<void> {
    this.#listener.close();
    await this.#accepting;
    await this.#listen(this.address, tls);
  }

  /** Stops listening, and gives the requests under way `grace` milliseconds. */
  async close(grace: number): Promise<void> {
    this.#listener.close();
    await this.#accepting;
    await this.#server.close(grace);
  }

  async #listen(address: string, tls: TlsOptions | undefined): Promise<void> {
    const listener = this.#listener = await listen(address, tls, { alpn: HTTP_ALPN });
    this.#accepting = (async () => {
      for (let accepted; (accepted = await listener.accept());) this.#admit(accepted);
    })();
  }

  /** A connection is a stranger, and may be turned out, until it has sent a whole head. */
  #admit({ channel, address, certificate }: Accepted): void {
    const gate = this.#gate;
    const others = seated.get(gate) ?? seated.set(gate, new Set()).get(gate)!;
    let isSeated = false;
    const place = gate.arrive(() => connection.destroy());
    const handler = (exchange: Exchange) => {
      if (!isSeated) {
        isSeated = place.take() || (closeAnIdle(others) && place.take());
        if (!isSeated) return refuse(exchange, connection, gate);
        others.add(connection);
      }
      return this.handler(exchange);
    };
    const connection: HttpConnection = this.#server.serve({
      channel,
      unread: NOTHING,
      peer: { address, certificate },
      isSecure: this.address.startsWith("tls:"),
      onClose() {
        place.leave();
        others.delete(connection);
      },
    }, handler);
  }
}

function closeAnIdle(connections: Iterable<HttpConnection>): boolean {
  for (const connection of connections) {
    if (!connection.isIdle) continue;
    connection.destroy();
    return true;
  }
  return false;
}

function refuse(exchange: Exchange, connection: HttpConnection, { limit }: Gate): void {
  exchange.respond(503, BUSY_HEADERS, `The server is at its limit of ${limit} connections\n`);
  connection.drain();
}
