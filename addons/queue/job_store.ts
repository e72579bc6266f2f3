import type { NewJob } from "./job.ts";
import type { Job } from "./queue.ts";

/** What a `LocalQueue` keeps in memory about each job. */
export interface Entry {
  readonly id: number;
  readonly priority: number;
  /** Bytes of body. */
  readonly size: number;
  attempts: number;
  /** As of `Date.now()`; or 0. */
  due: number;
}

/** Where a `LocalQueue` keeps its jobs. Changes take effect in order, each whole or not at all. */
export interface JobStore {
  readonly driver: string;
  readonly durable: boolean;
  /** What it held when it was opened: jobs by age, then dead letters by time of death. */
  load(): Iterable<{ entry: Entry; isDead: boolean }>;
  /** Resolves with their ids. */
  add(jobs: readonly NewJob[]): Promise<number[]>;
  /** `reason` is empty unless the job is a dead letter. */
  read(id: number): { job: Job; reason: string };
  /** Stores the attempts and the time that is due. */
  update(entry: Entry): Promise<void>;
  bury(id: number, reason: string): Promise<void>;
  remove(id: number): Promise<void>;
  clear(): Promise<void>;
  /** Finishes the changes that it was given. */
  close(): void;
}
