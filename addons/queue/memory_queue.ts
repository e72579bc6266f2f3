import type { NewJob } from "./job.ts";
import type { JobStore } from "./job_store.ts";
import { LocalQueue } from "./local_queue.ts";
import type { FullQueue, Job } from "./queue.ts";

/** Settings for `memoryQueue`. Dead letters count towards both limits until they are removed. */
export interface MemoryQueueOptions {
  /** Default `default`. */
  name?: string;
  /** The most jobs held. Default 100,000. */
  maxJobs?: number;
  /** The most bytes of bodies held. Default 256 MiB. */
  maxBytes?: number;
}

/**
 * Makes a queue inside this process. It is NOT durable: its jobs and dead letters are gone when it
 * is closed or the process ends. Jobs that must not be lost belong in `sqliteQueue` or
 * `natsQueue`.
 */
export function memoryQueue(options: MemoryQueueOptions = {}): FullQueue {
  const { name = "default", maxJobs = 100_000, maxBytes = 2 ** 28 } = options;
  return new LocalQueue({ name, maxJobs, maxBytes }, memoryStore);
}

function memoryStore(): JobStore {
  const held = new Map<number, { job: Job; reason: string }>();
  let lastId = 0;
  const add = ({ name, body, headers }: NewJob) => {
    held.set(++lastId, { job: { name, body, headers }, reason: "" });
    return lastId;
  };
  return {
    driver: "memory",
    durable: false,
    load: () => [],
    add: (jobs) => Promise.resolve(jobs.map(add)),
    read: (id) => held.get(id)!,
    update: () => Promise.resolve(),
    bury: (id, reason) => Promise.resolve(void (held.get(id)!.reason = reason)),
    remove: (id) => Promise.resolve(void held.delete(id)),
    clear: () => Promise.resolve(held.clear()),
    close: () => held.clear(),
  };
}
