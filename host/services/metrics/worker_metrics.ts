import { family, type Sample } from "../../../addons/metrics/exposition.ts";
import type { Pool } from "../../../pool/mod.ts";
import { STATUSES } from "../informer/worker_states.ts";

/** A pool's workers under RoadRunner's names, such as `rr_http_workers_ready`. */
export async function workerMetrics(service: string, pool: Pool): Promise<string> {
  const workers = await pool.workers();
  const prefix = `rr_${service.replace(/\W/g, "_")}_`;
  const gauge = (name: string, help: string, values: number | Sample[]) =>
    family(prefix + name, "gauge", help, typeof values === "number" ? [{ value: values }] : values);
  const [ready, working] = ["ready", "working"]
    .map((wanted) => workers.filter(({ state }) => state === wanted).length);
  const memory = workers.map(({ pid, memory }) => ({ labels: { pid: `${pid}` }, value: memory }));
  const states = workers.map(({ pid, state }) => ({
    labels: { pid: `${pid}`, state: STATUSES[state][1] },
    value: 0,
  }));
  return [
    gauge("total_workers", "Workers.", workers.length),
    gauge("workers_ready", "Workers that wait for a job.", ready),
    gauge("workers_working", "Workers that run a job.", working),
    gauge("workers_invalid", "Workers that start or stop.", workers.length - ready - working),
    gauge(
      "workers_memory_bytes",
      "Resident memory of all workers.",
      memory.reduce((total, { value }) => total + value, 0),
    ),
    gauge("worker_memory_bytes", "Resident memory of each worker.", memory),
    gauge("worker_state", "Each worker's state, as a label.", states),
  ].join("");
}
