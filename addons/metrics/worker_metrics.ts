// Adds up the counts of servers that run in worker processes.
import type { CallStats, MethodCounts } from "./call_stats.ts";

/** @internal */
export interface ServerCounts {
  /** The registered ones. */
  readonly methods: readonly string[];
  readonly connections: number;
  readonly inFlight: number;
  readonly calls: readonly MethodCounts[];
}

/** @internal */
export interface WorkerCounts {
  /** Those of each living worker. */
  readonly counts: readonly ServerCounts[];
  refresh(): Promise<void>;
  /** Gets a worker's counts as they leave that list. */
  onLastCounts: ((counts: ServerCounts) => void) | undefined;
}

export interface ServerTotals {
  readonly methods: readonly string[];
  readonly connections: number;
  readonly calls: CallStats;
}

/** `calls` must be empty, and gets the sum. */
export function addUp(servers: readonly ServerCounts[], calls: CallStats): ServerTotals {
  let connections = 0;
  for (const server of servers) {
    calls.merge(server.calls);
    calls.inFlight += server.inFlight;
    connections += server.connections;
  }
  return { methods: servers.flatMap(({ methods }) => methods), connections, calls };
}
