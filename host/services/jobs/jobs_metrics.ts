// RoadRunner's metrics of jobs, with its names, types and labels.
import { family, Histogram } from "../../../addons/metrics/exposition.ts";
import type { Pipeline } from "./pipeline.ts";

export type PushSource = "single" | "batch";

/** Prometheus's default. */
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

const TOTALS = {
  jobs_ok: "Jobs that a worker answered.",
  jobs_err: "Jobs that a worker failed to answer.",
  push_ok: "Jobs that were stored.",
  push_err: "Jobs that could not be stored.",
};

type Pushes = Map<PushSource, { requests: number; latency: Histogram }>;

export class JobsMetrics {
  readonly #totals = { jobs_ok: 0, jobs_err: 0, push_ok: 0, push_err: 0 };
  /** A pipeline's series end with it. */
  readonly #pushes = new WeakMap<Pipeline, Pushes>();

  countJob(wasAnswered: boolean): void {
    this.#totals[wasAnswered ? "jobs_ok" : "jobs_err"]++;
  }

  /** Counts the `count` jobs that `pushing` stores. */
  async countPush(
    pipeline: Pipeline,
    source: PushSource,
    count: number,
    pushing: Promise<void>,
  ): Promise<void> {
    const start = performance.now();
    const pushes: Pushes = this.#pushes.get(pipeline) ?? new Map();
    const series = pushes.get(source) ?? { requests: 0, latency: new Histogram(BUCKETS) };
    this.#pushes.set(pipeline, pushes.set(source, series));
    series.requests += count;
    await pushing.catch((error) => {
      this.#totals.push_err += count;
      throw error;
    });
    this.#totals.push_ok += count;
    const seconds = (performance.now() - start) / 1000;
    for (let i = 0; i < count; i++) series.latency.add(seconds / count);
  }

  text(pipelines: readonly Pipeline[]): string {
    const series = pipelines.flatMap((pipeline) =>
      [...this.#pushes.get(pipeline) ?? []].map(([source, pushes]) => ({
        labels: { driver: pipeline.driver, job: pipeline.name, source },
        ...pushes,
      }))
    );
    const requests = series.map(({ labels, requests }) => ({ labels, value: requests }));
    const latencies = series.flatMap(({ labels, latency }) => latency.samples(labels));
    return [
      ...Object.entries(this.#totals).map(([name, value]) =>
        family(`rr_jobs_${name}`, "gauge", TOTALS[name as keyof typeof TOTALS], [{ value }])
      ),
      family("rr_jobs_requests_total", "counter", "Jobs that were pushed.", requests),
      family("rr_jobs_push_latency", "histogram", "Seconds that a job took to store.", latencies),
    ].join("");
  }
}
