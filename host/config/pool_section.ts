import type { PoolConfig } from "./host_config.ts";
import { key, limit, off, time, timeout } from "./key.ts";
import { readSection, type Warn } from "./section.ts";
import * as kinds from "./values.ts";

export const MAX_WORKERS = 500;

/** The keys of every `pool` block. */
export const POOL_KEYS = {
  "command": key(kinds.command),
  "num_workers": key(kinds.integer(0, MAX_WORKERS), 0),
  "max_jobs": key(kinds.count, 0),
  "max_queue_size": key(kinds.count, 0),
  "allocate_timeout": timeout,
  "destroy_timeout": timeout,
  "reset_timeout": timeout,
  "stream_timeout": timeout,
  "debug": off,
  "supervisor.watch_tick": time(kinds.zeroIsDefault(kinds.duration()), 1000),
  "supervisor.ttl": limit,
  "supervisor.idle_ttl": limit,
  "supervisor.exec_ttl": limit,
  "supervisor.max_worker_memory": key(kinds.megabytes, 0),
};

function refuse(_path: string, message: string): never {
  throw new Error(message.replace(/, and is .*/, ""));
}

/** Reads the `pool` block at `path`. Without `warn`, what is doubtful is refused. */
export function readPoolConfig(block: unknown, path: string, warn: Warn = refuse): PoolConfig {
  return readSection<PoolConfig>(block, path, POOL_KEYS, warn);
}
