import { printable } from "../../base/printable.ts";
import type { PoolError } from "../job/pool_error.ts";

/** Why a worker was taken out of service. */
export type RetireReason =
  | "max_jobs"
  | "max_memory"
  | "ttl"
  | "idle_ttl"
  | "stop_request"
  | "reset"
  | "resize"
  | "close";

/** Something that happened in a pool. A `line` is the worker's own text: escape it for a log. */
export type PoolEvent =
  | { readonly type: "worker_ready"; readonly pid: number }
  | { readonly type: "worker_retired"; readonly pid: number; readonly reason: RetireReason }
  | { readonly type: "worker_error"; readonly pid: number; readonly error: PoolError }
  | { readonly type: "worker_exit"; readonly pid: number; readonly status: string }
  | { readonly type: "start_failed"; readonly error: PoolError; readonly retryIn: number }
  | { readonly type: "output"; readonly pid: number; readonly line: string }
  | { readonly type: "output_dropped"; readonly pid: number; readonly bytes: number }
  | { readonly type: "reset" | "close" };

/** One line for a log, with the worker's text escaped. */
export function describeEvent(event: PoolEvent): string {
  switch (event.type) {
    case "worker_ready":
      return `worker ${event.pid} is ready`;
    case "worker_retired":
      return `worker ${event.pid} retires (${event.reason})`;
    case "worker_error":
      return printable(event.error.summary);
    case "worker_exit":
      return `worker ${event.pid} ${event.status}`;
    case "start_failed":
      return `${printable(event.error.summary)}; trying again in ${event.retryIn} ms`;
    case "output":
      return `worker ${event.pid}: ${printable(event.line)}`;
    case "output_dropped":
      return `worker ${event.pid} floods its standard error: ${event.bytes} bytes were dropped`;
    case "reset":
      return "the workers were reset";
    case "close":
      return "the pool closes";
  }
}

/** Where a worker is in its life. A `draining` one finishes its jobs and takes no more. */
export type WorkerState = "starting" | "ready" | "working" | "draining" | "stopping";

/** One worker, as it is now. */
export interface WorkerInfo {
  /** Its process id. */
  readonly pid: number;
  /** What it is doing. */
  readonly state: WorkerState;
  /** Jobs that it has been given. */
  readonly jobs: number;
  /** Resident bytes, or 0 where they cannot be read. */
  readonly memory: number;
  /** When it was started, in milliseconds since the epoch. */
  readonly created: number;
}

/** A pool's load now, and its totals since it started. */
export interface PoolStats {
  /** Workers that take jobs, busy or not. */
  readonly workers: number;
  /** Jobs in workers. */
  readonly running: number;
  /** Jobs that wait for a worker. */
  readonly queued: number;
  /** How many more jobs would start without waiting. */
  readonly free: number;
  /** Milliseconds that the oldest job in the queue has waited. */
  readonly waitTime: number;
  /** Milliseconds that all jobs have spent in the queue. */
  readonly totalWaitTime: number;
  /** Jobs that succeeded. */
  readonly completed: number;
  /** Jobs that failed or were cancelled. */
  readonly failed: number;
  /** Jobs refused for overload. */
  readonly refused: number;
  /** Workers that crashed or were killed for a fault. */
  readonly workerErrors: number;
}
