import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../base/rpc_error.ts";
import { formatAddress } from "../net/address.ts";
import { parseListenAddress } from "../net/listen_address.ts";
import type { TlsOptions } from "../net/tls.ts";
import { type HttpHandler, HttpPort, type HttpPortOptions } from "./mod.ts";

/** One open port, at an address as a configuration writes it. */
export class HttpListener {
  readonly #port: HttpPort;
  #tls: TlsOptions | undefined;

  private constructor(readonly address: string, port: HttpPort, tls: TlsOptions | undefined) {
    this.#port = port;
    this.#tls = tls;
  }

  /** Listens, or throws an error that names the address. */
  static async open(
    address: string,
    handler: HttpHandler,
    options: HttpPortOptions,
  ): Promise<HttpListener> {
    const { tls } = options;
    try {
      const bind = parseListenAddress(address);
      if (bind === undefined) throw new TypeError("write host:port, with a port up to 65535");
      const target = formatAddress({ scheme: tls ? "tls" : "tcp", ...bind });
      return new HttpListener(address, await HttpPort.open(target, handler, options), tls);
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      throw new Error(`Cannot listen on ${address}: ${messageOf(cause)}`, { cause });
    }
  }

  get port(): number {
    return Number(this.#port.address.split(":").pop());
  }

  get url(): string {
    return this.#port.address.replace(/^\w+/, this.#tls ? "https" : "http");
  }

  /** Gives the next requests to `handler`, and the next connections `options`. */
  update(handler: HttpHandler, options: HttpPortOptions): void {
    this.#port.handler = handler;
    this.#port.configure(options);
  }

  /** Takes other certificates, if they differ. Connections that are open stay. */
  async renew(tls: TlsOptions): Promise<void> {
    if (!isDeepStrictEqual(tls, this.#tls)) await this.#port.renew(this.#tls = tls);
  }

  /** Stops listening, and waits up to `grace` milliseconds for the requests in flight. */
  close(grace: number): Promise<void> {
    return this.#port.close(grace);
  }
}
