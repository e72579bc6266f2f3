import type { Pool, PoolStats, WorkerInfo, WorkerState } from "../../pool/mod.ts";
import { family, type Sample } from "./exposition.ts";

export interface PoolSnapshot {
  readonly name: string;
  readonly stats: PoolStats;
  readonly workers: readonly WorkerInfo[];
}

export function snapshotPools(pools: Readonly<Record<string, Pool>>): Promise<PoolSnapshot[]> {
  return Promise.all(
    Object.entries(pools).map(async ([name, pool]) => ({
      name,
      stats: pool.stats(),
      workers: await pool.workers(),
    })),
  );
}

const STATES: readonly WorkerState[] = ["starting", "ready", "working", "draining", "stopping"];

/** No label names a process: workers are recycled, and each would leave a series behind. */
export function poolMetrics(pools: readonly PoolSnapshot[]): string {
  const each = (name: string, help: string, read: (pool: PoolSnapshot) => number | Sample[]) => {
    const samples = pools.flatMap((pool) => {
      const values = read(pool);
      return (typeof values === "number" ? [{ value: values }] : values)
        .map(({ labels, value }: Sample) => ({ labels: { pool: pool.name, ...labels }, value }));
    });
    return family(
      `ferry_pool_${name}`,
      name.endsWith("_total") ? "counter" : "gauge",
      help,
      samples,
    );
  };
  return [
    each("workers", "Workers, by state.", ({ workers }) =>
      STATES.map((state) => ({
        labels: { state },
        value: workers.filter((worker) => worker.state === state).length,
      }))),
    each(
      "memory_bytes",
      "Resident memory of all workers.",
      ({ workers }) => workers.reduce((total, worker) => total + worker.memory, 0),
    ),
    each("worker_errors_total", "Workers lost to a fault.", ({ stats }) => stats.workerErrors),
    each("jobs_running", "Jobs in workers.", ({ stats }) => stats.running),
    each("jobs_waiting", "Jobs that wait for a worker.", ({ stats }) => stats.queued),
    each(
      "jobs_total",
      "Jobs that have ended.",
      ({ stats }) =>
        (["completed", "failed", "refused"] as const)
          .map((outcome) => ({ labels: { outcome }, value: stats[outcome] })),
    ),
    each("wait_seconds_total", "Time that jobs waited.", ({ stats }) => stats.totalWaitTime / 1000),
    each("oldest_wait_seconds", "Wait of the oldest job.", ({ stats }) => stats.waitTime / 1000),
  ].join("");
}
