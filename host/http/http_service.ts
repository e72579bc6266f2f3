import type { Pool } from "../../pool/mod.ts";
import type { RunningService, Service, ServiceContext } from "../container/service.ts";
import { type HttpSettings, needsOwnPool, optionsOf, startPool, workerHandler } from "./backend.ts";
import { readCertificate } from "./certificate.ts";
import { createFront, type Front } from "./front.ts";
import { InFlight, within } from "./in_flight.ts";
import { type Certificate, Listener } from "./listener.ts";
import { httpsRedirect } from "./middleware/https_redirect.ts";
import { layersOf } from "./middleware/layers.ts";

export type { HttpSettings };

/** The HTTP front and its pool of workers. */
export const httpService: Service<HttpSettings> = {
  name: "http",
  configure: (_section, { http, server, generation }) => http && { http, server, generation },
  async start(settings, context) {
    const running = new RunningHttp(context);
    await running.reload(settings);
    return running;
  },
};

/** All that one configuration runs. */
interface Site {
  readonly settings: HttpSettings;
  readonly pool: Pool;
  readonly plain: Listener | undefined;
  readonly secure: Listener | undefined;
}

class RunningHttp implements RunningService<HttpSettings> {
  #site: Site | undefined;
  /** What reloads have left behind, until it has drained. */
  readonly #retired = new Set<Partial<Site>>();
  readonly #draining = new InFlight();

  constructor(readonly context: ServiceContext) {}

  get pool(): Pool | undefined {
    return this.#site?.pool;
  }

  /** Builds the new site beside the old one, which is untouched until nothing more can fail. */
  async reload(settings: HttpSettings): Promise<void> {
    const { context } = this;
    const { http } = settings;
    const old = this.#site;
    const layers = layersOf(http, settings.generation, context);
    const certificate = http.ssl && await readCertificate(http.ssl);
    const keptPool = old && !needsOwnPool(old.settings, settings) ? old.pool : undefined;
    const pool = keptPool ?? await startPool(settings, context);
    let plain: Listener | undefined;
    let secure: Listener | undefined;
    try {
      const front = createFront(workerHandler(pool, settings, context), layers, http, context);
      secure = this.#listen(old?.secure, http.ssl?.address, front, certificate);
      const plainFront = secure && http.ssl?.redirect
        ? createFront(httpsRedirect(secure.port), [], http, context)
        : front;
      plain = this.#listen(old?.plain, http.address, plainFront);
      await keptPool?.reset(optionsOf(settings), { signal: context.signal });
      if (plain) plain.front = plainFront;
      if (secure) secure.front = front;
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
    if (certificate) await secure?.renew(certificate).catch((error) => context.fail(error));
  }

  async stop(grace: number): Promise<void> {
    await Promise.all([closeSite(this.#site!, grace), within(grace, this.#draining.idle())]);
    await Promise.all([...this.#retired].map(({ pool }) => pool?.close({ grace: 0 })));
  }

  #listen(old: Listener | undefined, address: string | undefined, front: Front, tls?: Certificate) {
    if (address === undefined) return undefined;
    return old?.address === address ? old : new Listener(address, tls, front, this.context.log);
  }

  #retire(parts: Partial<Site>, grace: number): void {
    this.#retired.add(parts);
    const { plain, secure } = this.#site!;
    // A request whose body is still arriving will go to the pool that it started with.
    const uploads = parts.pool && Promise.all([plain?.transfersSoFar(), secure?.transfersSoFar()]);
    this.#draining.track(
      closeSite(parts, grace, uploads).finally(() => this.#retired.delete(parts)),
    );
  }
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
  await Promise.all([plain?.close(grace), secure?.close(grace), users && within(grace, users)]);
  await pool?.close({ grace: Math.max(deadline - performance.now(), 0) });
}
