import type { Client, Server } from "../../mod.ts";
import type { Pool } from "../../pool/mod.ts";
import { CallStats } from "./call_stats.ts";
import { debugPage } from "./debug_page.ts";
import { family, Histogram } from "./exposition.ts";
import { asAnswered, observeCall } from "../observe_call.ts";
import { poolMetrics, type PoolSnapshot, snapshotPools } from "./pool_metrics.ts";
import {
  addUp,
  type ServerCounts,
  type ServerTotals,
  type WorkerCounts,
} from "./worker_metrics.ts";

/** Settings for `Metrics`. */
export interface MetricsOptions {
  /** The histograms' upper bounds, in seconds, rising. The default runs from 0.1 ms to 10 s. */
  buckets?: readonly number[];
  /** Methods that get series of their own, on each side. The rest are `_OTHER`. Default 1,000. */
  maxMethods?: number;
}

const BUCKETS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000]
  .map((milliseconds) => milliseconds / 1000);

/** Counts what servers, clients and pools do. Several of one kind add up. */
export class Metrics {
  readonly #buckets: readonly number[];
  readonly #maxMethods: number;
  readonly #served: CallStats;
  readonly #sent: CallStats;
  readonly #servers = new Set<Server>();
  readonly #clients = new WeakSet<Client>();
  readonly #pools = new Set<() => Readonly<Record<string, Pool>>>();
  #workers: WorkerCounts | undefined;
  #hasClients = false;
  #http: { statuses: Map<number, number>; durations: Histogram } | undefined;

  /** Makes metrics that watch nothing yet. */
  constructor({ buckets = BUCKETS, maxMethods = 1000 }: MetricsOptions = {}) {
    if (!buckets.every((bound, i) => Number.isFinite(bound) && bound > (buckets[i - 1] ?? 0))) {
      throw new RangeError(`buckets must be finite, above 0 and rising: ${buckets.join(", ")}`);
    }
    if (!Number.isSafeInteger(maxMethods) || maxMethods < 0) {
      throw new RangeError(`maxMethods must be a whole number, not ${maxMethods}`);
    }
    this.#buckets = [...buckets];
    this.#maxMethods = maxMethods;
    this.#served = new CallStats(this.#buckets, maxMethods);
    this.#sent = new CallStats(this.#buckets, maxMethods);
  }

  /** Counts a server's calls, with an interceptor, and its connections. */
  watchServer(server: Server): this {
    if (this.#servers.has(server)) return this;
    this.#servers.add(server);
    server.use((call, next) =>
      observeCall(() => next(call), asAnswered(call.context, this.#served.begin(call.method)))
    );
    return this;
  }

  /**
   * Adds what servers in worker processes count. The calls of one that has gone stay counted.
   *
   * @internal
   */
  watchWorkers(workers: WorkerCounts): this {
    this.#workers = workers;
    workers.onLastCounts = ({ calls }) => this.#served.merge(calls);
    return this;
  }

  /**
   * What a worker reports for `watchWorkers`.
   *
   * @internal
   */
  serverCounts(): ServerCounts {
    const servers = [...this.#servers];
    return {
      methods: servers.flatMap((server) => server.methods().map(({ name }) => name)),
      connections: servers.reduce((total, server) => total + server.connections, 0),
      inFlight: this.#served.inFlight,
      calls: this.#served.counts(),
    };
  }

  /** Counts a client's calls, with an interceptor. */
  watchClient(client: Client): this {
    if (this.#clients.has(client)) return this;
    this.#clients.add(client);
    this.#hasClients = true;
    client.use((call, next) => observeCall(() => next(call), this.#sent.begin(call.method)));
    return this;
  }

  /** Reports on pools, by name. `pools` is asked at each reading, so they may come and go. */
  watchPools(pools: () => Readonly<Record<string, Pool>>): this {
    this.#pools.add(pools);
    return this;
  }

  /** Counts a host's HTTP responses, until the returned function is called. */
  watchHttp(events: {
    on(
      name: "http.response",
      listener: (event: { readonly status: number; readonly duration: number }) => unknown,
    ): () => void;
  }): () => void {
    const { statuses, durations } = this.#http ??= {
      statuses: new Map(),
      durations: new Histogram(this.#buckets),
    };
    return events.on("http.response", ({ status, duration }) => {
      statuses.set(status, (statuses.get(status) ?? 0) + 1);
      durations.add(duration / 1000);
    });
  }

  /** All metrics, in Prometheus's text format. */
  async text(): Promise<string> {
    let text = poolMetrics(await this.#snapshotPools());
    if (this.#servers.size > 0 || this.#workers !== undefined) {
      const { calls, connections } = await this.#serverTotals();
      const open = [{ value: connections }];
      text += calls.text("server") +
        family("ferry_server_connections", "gauge", "Open connections.", open);
    }
    if (this.#hasClients) text += this.#sent.text("client");
    if (this.#http !== undefined) {
      const responses = [...this.#http.statuses]
        .map(([status, value]) => ({ labels: { status: String(status) }, value }));
      const durations = this.#http.durations.samples();
      text += family("ferry_http_responses_total", "counter", "HTTP responses.", responses) +
        family("ferry_http_duration_seconds", "histogram", "Time to a response.", durations);
    }
    return text;
  }

  /** The debug page: services, methods, counts and workers. */
  async html(): Promise<string> {
    return debugPage({ pools: await this.#snapshotPools(), ...await this.#serverTotals() });
  }

  async #serverTotals(): Promise<ServerTotals> {
    await this.#workers?.refresh();
    const all = [this.serverCounts(), ...this.#workers?.counts ?? []];
    return addUp(all, new CallStats(this.#buckets, this.#maxMethods));
  }

  #snapshotPools(): Promise<PoolSnapshot[]> {
    return snapshotPools(Object.assign({}, ...[...this.#pools].map((pools) => pools())));
  }
}
