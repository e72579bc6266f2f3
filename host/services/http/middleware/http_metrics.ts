import { family, Histogram } from "../../../../addons/metrics/exposition.ts";
import { PoolError } from "../../../../pool/job/pool_error.ts";
import type { Handler, Layer } from "../request.ts";

const BOUNDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60];

/** What RoadRunner's `http_metrics` counts, under its names. It outlasts reloads. */
export class HttpMetrics {
  readonly #start = performance.now();
  readonly #byStatus = new Map<number, Histogram>();
  #refused = 0;

  readonly layer: Layer = (next) => async (request) => {
    const start = performance.now();
    const reply = await next(request);
    let times = this.#byStatus.get(reply.status);
    if (times === undefined) this.#byStatus.set(reply.status, times = new Histogram(BOUNDS));
    times.add((performance.now() - start) / 1000);
    return reply;
  };

  /** Goes around the workers, since a layer sees their overload only as a response. */
  countingRefusals(workers: Handler): Handler {
    return async (request) => {
      try {
        return await workers(request);
      } catch (error) {
        if (error instanceof PoolError && error.kind === "overload") this.#refused++;
        throw error;
      }
    };
  }

  text(): string {
    const rows = [...this.#byStatus].map(([code, times]) =>
      [{ status: `${code}` }, times] as const
    );
    const counts = rows.map(([labels, { count }]) => ({ labels, value: count }));
    const times = rows.flatMap(([labels, times]) => times.samples(labels));
    const refusals = this.#refused > 0 ? [{ value: this.#refused }] : [];
    const uptime = [{ value: Math.floor((performance.now() - this.#start) / 1000) }];
    return family("rr_http_request_total", "counter", "Requests answered.", counts) +
      family("rr_http_request_duration_seconds", "histogram", "Time to the response.", times) +
      family("rr_http_no_free_workers_total", "counter", "Requests that got no worker.", refusals) +
      family("rr_http_uptime_seconds", "counter", "Time since the service started.", uptime);
  }
}
