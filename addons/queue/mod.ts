/**
 * Queues of jobs, in memory or on NATS JetStream, and the front that runs them in a pool.
 *
 * @module
 */
export { consume, type ConsumeOptions, type QueueEvent, type QueueFront } from "./consume.ts";
export { memoryQueue, type MemoryQueueOptions } from "./memory_queue.ts";
export { natsQueue, type NatsQueueOptions } from "./nats_queue.ts";
export type { NatsQueueLimits } from "./nats_streams.ts";
export type { DeadLetter, Delivery, Job, PushOptions, Queue, QueueCounts } from "./queue.ts";
