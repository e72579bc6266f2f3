import { cleanContext } from "../async_context.ts";
import { type Expiring, forgetDeadline, MAX_DELAY, watchDeadline } from "../deadlines.ts";
import { MemoryBudget } from "../memory_budget.ts";
import { type Arrival, Connection, type HttpConnection, type Shared } from "./connection.ts";
import type { HttpHandler } from "./exchange.ts";
import { Http1 } from "./http1.ts";
import { DEFAULT_HTTP_LIMITS, type HttpLimits } from "./limits.ts";

/** Settings for an `HttpServer`. */
export interface HttpServerOptions {
  readonly limits?: Partial<HttpLimits>;
  /** Holds unfinished heads, whole bodies and unsent responses. By default it has its own. */
  readonly budget?: MemoryBudget;
  /** Hears of a handler's failure, which the client is told nothing of. */
  readonly onError?: (error: unknown) => void;
}

const MAX_SWEEP_MILLISECONDS = 1000;

/** Serves HTTP/1.1 and HTTP/2 on the connections that it is given. Their first bytes tell which. */
export class HttpServer {
  #shared!: Shared;
  readonly #connections = new Set<Connection>();
  readonly #inContext = cleanContext();
  readonly #sweeper: Expiring = { expiresAt: 0, heapIndex: -1, expire: () => this.#sweep() };
  #isClosing = false;

  /** Handlers run in the async context of this moment. */
  constructor(options: HttpServerOptions = {}) {
    this.configure(options);
  }

  /** Sets the options for connections that arrive from now on. */
  configure({ limits = {}, budget, onError = console.error }: HttpServerOptions): void {
    const given = Object.entries(limits).filter(([, value]) => value !== undefined);
    this.#shared = {
      limits: { ...DEFAULT_HTTP_LIMITS, ...Object.fromEntries(given) },
      budget: budget ?? this.#shared?.budget ?? new MemoryBudget(),
      inContext: this.#inContext,
      onError,
    };
  }

  /** Takes a connection over. The handler may run before this returns. */
  serve(arrival: Arrival, handler: HttpHandler): HttpConnection {
    const connection = new Connection(arrival, handler, this.#shared);
    this.#connections.add(connection);
    if (this.#sweeper.heapIndex < 0) this.#planSweep();
    connection.ended.then(() => {
      this.#connections.delete(connection);
      if (this.#connections.size === 0) forgetDeadline(this.#sweeper);
    });
    connection.speak(new Http1(connection, arrival.unread));
    if (this.#isClosing) connection.drain();
    return connection;
  }

  /** Drains every connection, and after `grace` milliseconds closes those that are left. */
  async close(grace: number): Promise<void> {
    this.#isClosing = true;
    const connections = this.#connections;
    const destroyAll = () => connections.forEach((connection) => connection.destroy());
    const timer = setTimeout(destroyAll, Math.min(grace, MAX_DELAY));
    connections.forEach((connection) => connection.drain());
    for (const connection of connections) await connection.ended;
    clearTimeout(timer);
  }

  #planSweep(): void {
    const { headersTimeout, idleTimeout, stallTimeout } = this.#shared.limits;
    const shortest = Math.min(headersTimeout, idleTimeout, stallTimeout);
    const interval = Math.max(1, Math.min(shortest / 4, MAX_SWEEP_MILLISECONDS));
    this.#sweeper.expiresAt = performance.now() + interval;
    watchDeadline(this.#sweeper);
  }

  #sweep(): void {
    this.#planSweep();
    const now = performance.now();
    for (const connection of this.#connections) connection.sweep(now);
  }
}
