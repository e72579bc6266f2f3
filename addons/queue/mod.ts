/**
 * Queues of jobs, in memory, in a file or on NATS JetStream, and the front that runs them in a pool.
 *
 * @module
 */
export { consume, type ConsumeOptions } from "./consume.ts";
export type { QueueEvent, QueueFront } from "./front.ts";
export { memoryQueue, type MemoryQueueOptions } from "./memory_queue.ts";
export { natsQueue, type NatsQueueOptions } from "./nats/open.ts";
export type { NatsQueueLimits } from "./nats/streams.ts";
export type {
  BatchJob,
  DeadLetter,
  Delivery,
  FullQueue,
  Job,
  PushOptions,
  Queue,
  QueueCounts,
  QueueStats,
} from "./queue.ts";
export { sqliteQueue, type SqliteQueueOptions } from "./sqlite_queue.ts";
