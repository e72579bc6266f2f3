// Workers as RoadRunner's clients expect them. Gob is typed, so each reply has an exact shape.
import { t } from "../../../codec/mod.ts";
import type { Pool, WorkerInfo } from "../../../pool/mod.ts";
import { residentMemory } from "../../../pool/process/memory.ts";

/** RoadRunner's number and word for each state. It calls a worker that is being retired invalid. */
export const STATUSES = {
  starting: [0, "inactive"],
  ready: [1, "ready"],
  working: [2, "working"],
  draining: [3, "invalid"],
  stopping: [4, "stopping"],
} as const;

/** The reply of `http.Workers`, from generation 1. */
export const FirstWorkerList = t.struct({
  workers: t.array(t.struct({
    pid: t.int,
    status: t.string,
    numExecs: t.int,
    created: t.int64,
    memoryUsage: t.uint,
  })),
});

/** The reply of `informer.Workers`. */
export const WorkerList = t.struct({
  workers: t.array(t.struct({
    pid: t.int,
    status: t.int,
    numExecs: t.uint,
    created: t.int64,
    memoryUsage: t.uint,
    CPUPercent: t.float64,
    command: t.string,
    statusStr: t.string,
  })),
});

export interface WorkerReport {
  pid: number;
  status: number;
  numExecs: number;
  /** Unix nanoseconds. */
  created: bigint;
  memoryUsage: number;
  CPUPercent: number;
  command: string;
  statusStr: string;
}

export async function reportWorkers(pool: Pool | undefined): Promise<WorkerReport[]> {
  const workers = await pool?.workers() ?? [];
  return Promise.all(workers.map(async (worker) => ({
    pid: worker.pid,
    status: STATUSES[worker.state][0],
    numExecs: worker.jobs,
    created: BigInt(Math.round(worker.created)) * 1_000_000n,
    memoryUsage: worker.memory,
    ...await readProcess(worker),
    statusStr: STATUSES[worker.state][1],
  })));
}

type Process = Pick<WorkerInfo, "pid" | "created">;

/** Processes that take no jobs, and so count as ready for as long as they run. */
export async function reportProcesses(processes: readonly Process[]): Promise<WorkerReport[]> {
  const memory = await residentMemory(processes.map(({ pid }) => pid));
  return Promise.all(processes.map(async (process) => ({
    pid: process.pid,
    status: STATUSES.ready[0],
    numExecs: 0,
    created: BigInt(process.created) * 1_000_000n,
    memoryUsage: memory.get(process.pid) ?? 0,
    ...await readProcess(process),
    statusStr: STATUSES.ready[1],
  })));
}

const MILLISECONDS_PER_TICK = 10;

/** The share of a processor over its whole life, and its command line, where `/proc` tells them. */
async function readProcess({ pid, created }: Process) {
  const unknown = { CPUPercent: 0, command: "" };
  if (Deno.build.os !== "linux") return unknown;
  try {
    const stat = await Deno.readTextFile(`/proc/${pid}/stat`);
    const words = await Deno.readTextFile(`/proc/${pid}/cmdline`);
    const [user, system] = stat.slice(stat.lastIndexOf(")") + 2).split(" ").slice(11, 13);
    const used = (Number(user) + Number(system)) * MILLISECONDS_PER_TICK;
    return {
      CPUPercent: 100 * used / Math.max(1, Date.now() - created),
      command: words.replaceAll("\0", " ").trim(),
    };
  } catch {
    return unknown;
  }
}
