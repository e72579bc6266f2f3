import {
  AckPolicy,
  type ConsumerInfo,
  DiscardPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  RetentionPolicy,
  StorageType,
  type StreamConfig,
} from "@nats-io/jetstream";
import { delay, nanos } from "@nats-io/transport-node";

/** What is kept on the server. A setting that is left out stays as the server has it. */
export interface NatsQueueLimits {
  /** The most jobs held, and the most dead letters. A new queue's default is 1,000,000. */
  maxJobs?: number;
  /** Copies kept in a NATS cluster. A new queue's default is 1. */
  replicas?: number;
  /** Milliseconds after which a dead host's jobs are delivered again. A new queue's: 30,000. */
  ackWait?: number;
}

/** Where a queue lives in NATS. Other programs rely on these names. */
export function namesOf(
  queue: string,
): Record<"jobs" | "dead", { stream: string; subject: string }> {
  return {
    jobs: { stream: `ferry-jobs-${queue}`, subject: `ferry.jobs.${queue}` },
    dead: { stream: `ferry-dead-${queue}`, subject: `ferry.dead.${queue}` },
  };
}

const CONSUMER = "ferry";

/** Makes the queue's two streams and its consumer, or brings them up to date. */
export async function declareQueue(
  manager: JetStreamManager,
  queue: string,
  limits: NatsQueueLimits,
): Promise<ConsumerInfo> {
  // Hosts that start together race to make each of the three. The loser finds it there next time.
  for (let retries = 3;; retries--) {
    try {
      return await declareOnce(manager, queue, limits);
    } catch (error) {
      if (retries === 0 || !(error instanceof JetStreamApiError)) throw error;
      await delay(100);
    }
  }
}

async function declareOnce(
  manager: JetStreamManager,
  queue: string,
  limits: NatsQueueLimits,
): Promise<ConsumerInfo> {
  const { jobs, dead } = namesOf(queue);
  await declareStream(manager, dead, RetentionPolicy.Limits, limits);
  await declareStream(manager, jobs, RetentionPolicy.Workqueue, limits);
  const found = await manager.consumers.info(jobs.stream, CONSUMER)
    .catch(absentIf(JetStreamApiCodes.ConsumerNotFound));
  const ack_wait = nanos(Math.round(limits.ackWait ?? 30_000));
  if (found === undefined) {
    return await manager.consumers.add(jobs.stream, {
      durable_name: CONSUMER,
      ack_policy: AckPolicy.Explicit,
      ack_wait,
      // The server would strand a job at its limit, so the front counts attempts itself.
      max_deliver: -1,
      // Jobs that wait for a retry count as pending; a limit would let them block all others.
      max_ack_pending: -1,
    });
  }
  if (limits.ackWait === undefined || found.config.ack_wait === ack_wait) return found;
  return await manager.consumers.update(jobs.stream, CONSUMER, { ack_wait });
}

async function declareStream(
  manager: JetStreamManager,
  { stream, subject }: { stream: string; subject: string },
  retention: RetentionPolicy,
  { maxJobs, replicas }: NatsQueueLimits,
): Promise<void> {
  const found: StreamConfig | undefined = await manager.streams.info(stream)
    .then(({ config }) => config, absentIf(JetStreamApiCodes.StreamNotFound));
  const max_msgs = maxJobs ?? found?.max_msgs ?? 1_000_000;
  const num_replicas = replicas ?? found?.num_replicas ?? 1;
  if (found === undefined) {
    await manager.streams.add({
      name: stream,
      subjects: [subject],
      retention,
      storage: StorageType.File,
      // A full stream refuses new jobs, where the default drops the oldest.
      discard: DiscardPolicy.New,
      max_msgs,
      num_replicas,
    });
  } else if (found.max_msgs !== max_msgs || found.num_replicas !== num_replicas) {
    // The server meets a lowered limit by deleting the oldest messages.
    const held = (await manager.streams.info(stream)).state.messages;
    if (max_msgs !== found.max_msgs && held > max_msgs) {
      throw new Error(`maxJobs is ${max_msgs}, but ${stream} already holds ${held}`);
    }
    await manager.streams.update(stream, { max_msgs, num_replicas });
  }
}

/** Turns one error of the JetStream API into `undefined`. */
function absentIf(code: number): (error: { code?: unknown }) => undefined {
  return (error) => {
    if (error?.code !== code) throw error;
  };
}
