// The `http` section: a request goes through front.ts and middleware/ to a worker.
import { messageOf } from "../../../base/rpc_error.ts";
import type { Pool } from "../../../pool/mod.ts";
import { HttpListener } from "../../../transport/http/listener.ts";
import type { HttpPortOptions } from "../../../transport/http/mod.ts";
import type { MemoryBudget } from "../../../transport/memory_budget.ts";
import { Gate } from "../../../transport/net/gate.ts";
import type { HttpConfig } from "../../config/host_config.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import type { RunningService, ServiceContext } from "../../container/service.ts";
import { type HttpSettings, needsOwnPool, optionsOf, startPool, workerHandler } from "./backend.ts";
import { readCertificates } from "./certificate.ts";
import { createFront, type Front } from "./front.ts";
import { InFlight, within } from "./in_flight.ts";
import { HTTP_KEYS } from "./keys.ts";
import { checkOriginPattern } from "./middleware/cors.ts";
import { HttpMetrics } from "./middleware/http_metrics.ts";
import { httpsRedirect } from "./middleware/https_redirect.ts";
import { layersOf } from "./middleware/layers.ts";
import type { Handler, Layer } from "./request.ts";

export type { HttpSettings };

/** How long the ports stay for the answers to requests that a closing pool has failed. */
const LAST_ANSWERS_MILLISECONDS = 250;

/** The HTTP front and its pool of workers. Its two ports share `maxConnections`. */
export const httpService: BuiltIn<HttpSettings> = {
  name: "http",
  keys: HTTP_KEYS,
  isFront: true,
  configure: (_section, { http, server, generation }) => http && { http, server, generation },
  async start(settings, context, { budget, maxConnections }) {
    const running = new RunningHttp(context, budget, new Gate(maxConnections));
    await running.reload(settings);
    return running;
  },
};

/** All that one configuration runs. */
interface Site {
  readonly settings: HttpSettings;
  readonly pool: Pool;
  readonly plain: HttpListener | undefined;
  readonly secure: HttpListener | undefined;
}

class RunningHttp implements RunningService<HttpSettings> {
  #site: Site | undefined;
  /** What reloads have left behind, until it has drained. */
  readonly #retired = new Set<Partial<Site>>();
  readonly #draining = new InFlight();
  /** Requests with a body, which will go to the pool that they started with. */
  readonly #uploads = new InFlight();
  readonly #metrics = new HttpMetrics();

  constructor(
    readonly context: ServiceContext,
    readonly budget: MemoryBudget,
    readonly gate: Gate,
  ) {}

  get pool(): Pool | undefined {
    return this.#site?.pool;
  }

  metrics(): string {
    return this.#metrics.text();
  }

  /** Builds the new site beside the old one, which is untouched until nothing more can fail. */
  async reload(settings: HttpSettings): Promise<void> {
    const { context } = this;
    const { http } = settings;
    const old = this.#site;
    const layers = layersOf(http, settings.generation, context, this.#metrics);
    await checkOriginPattern(http.headers?.cors);
    const tls = http.ssl && await readCertificates(http.ssl, "http.ssl");
    const keptPool = old && !needsOwnPool(old.settings, settings) ? old.pool : undefined;
    const pool = keptPool ?? await startPool(settings, context);
    let plain: HttpListener | undefined;
    let secure: HttpListener | undefined;
    try {
      const options = this.#portOptions(http);
      const workers = workerHandler(pool, settings, context);
      const isCounted = layers.includes(this.#metrics.layer);
      const handler = isCounted ? this.#metrics.countingRefusals(workers) : workers;
      const front = this.#front(handler, layers, http);
      secure = await listen(old?.secure, http.ssl?.address, front, { ...options, tls });
      const plainFront = secure && http.ssl?.redirect
        ? this.#front(httpsRedirect(secure.port), [], http)
        : front;
      plain = await listen(old?.plain, http.address, plainFront, options);
      await keptPool?.reset(optionsOf(settings), { signal: context.signal });
      plain?.update(plainFront, options);
      secure?.update(front, options);
    } catch (error) {
      await closeSite(without({ pool, plain, secure }, old), 0);
      throw error;
    }
    this.#site = { settings, pool, plain, secure };
    if (old) this.#retire(without(old, this.#site), old.settings.http.pool.destroy_timeout);
    for (const listener of [plain, secure]) {
      if (listener && listener !== old?.plain && listener !== old?.secure) {
        context.listening(listener.url);
      }
    }
    // A renewal that fails has closed the port, so there is nothing to go back to.
    if (tls) await secure?.renew(tls).catch((error) => context.fail(error));
  }

  async stop(grace: number): Promise<void> {
    await Promise.all([closeSite(this.#site!, grace), within(grace, this.#draining.idle())]);
    await Promise.all([...this.#retired].map(({ pool }) => pool?.close({ grace: 0 })));
  }

  #front(handler: Handler, layers: readonly Layer[], http: HttpConfig): Front {
    const front = createFront(handler, layers, http, this.context, this.budget);
    return (exchange) => {
      const answered = front(exchange);
      if (exchange.length !== 0) this.#uploads.track(answered);
      return answered;
    };
  }

  #portOptions(http: HttpConfig): HttpPortOptions {
    return {
      budget: this.budget,
      gate: this.gate,
      limits: {
        headersTimeout: http.headers_timeout,
        idleTimeout: http.idle_timeout,
        stallTimeout: http.stall_timeout,
      },
      onError: (error) => this.context.log.error("response failed", { error: messageOf(error) }),
    };
  }

  #retire(parts: Partial<Site>, grace: number): void {
    this.#retired.add(parts);
    const uploads = parts.pool && this.#uploads.soFar();
    this.#draining.track(
      closeSite(parts, grace, uploads).finally(() => this.#retired.delete(parts)),
    );
  }
}

function listen(
  old: HttpListener | undefined,
  address: string | undefined,
  front: Front,
  options: HttpPortOptions,
): HttpListener | Promise<HttpListener> | undefined {
  if (address === undefined) return undefined;
  return old?.address === address ? old : HttpListener.open(address, front, options);
}

/** The parts of a site that `other` does not share. */
function without({ pool, plain, secure }: Partial<Site>, other: Site | undefined): Partial<Site> {
  return {
    pool: pool === other?.pool ? undefined : pool,
    plain: plain === other?.plain ? undefined : plain,
    secure: secure === other?.secure ? undefined : secure,
  };
}

async function closeSite(
  { pool, plain, secure }: Partial<Site>,
  grace: number,
  users?: Promise<unknown>,
) {
  const deadline = performance.now() + grace;
  const closePorts = (limit: number) => Promise.all([plain?.close(limit), secure?.close(limit)]);
  await within(grace, Promise.all([closePorts(Infinity), users]));
  await pool?.close({ grace: Math.max(deadline - performance.now(), 0) });
  await closePorts(LAST_ANSWERS_MILLISECONDS);
}
