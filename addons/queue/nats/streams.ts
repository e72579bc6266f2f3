import {
  DiscardPolicy,
  type JetStreamManager,
  RetentionPolicy,
  StorageType,
  type StreamConfig,
  type StreamInfo,
} from "@nats-io/jetstream";
import { absentIf, CODES, type Place } from "./store.ts";

/** What is kept on the server. A setting that is left out stays as the server has it. */
export interface NatsQueueLimits {
  /** The most jobs held, and the most dead letters. A new queue's default is 1,000,000. */
  maxJobs?: number;
  /** Copies kept in a NATS cluster. A new queue's default is 1. */
  replicas?: number;
  /**
   * Milliseconds after which a dead host's jobs are delivered again. A new queue's: 30,000. A lower
   * value than the server's takes effect once no job is out.
   */
  ackWait?: number;
}

/** Where a queue lives in NATS. Other programs rely on these names. */
export function placesOf(queue: string): Record<"jobs" | "dead", Place> {
  return {
    jobs: { stream: `ferry-jobs-${queue}`, subject: `ferry.jobs.${queue}` },
    dead: { stream: `ferry-dead-${queue}`, subject: `ferry.dead.${queue}` },
  };
}

/** With any other values, the server drops messages by itself, or does not confirm them. */
const LOSSLESS = {
  // A full stream refuses new jobs, where the default drops the oldest.
  discard: DiscardPolicy.New,
  max_age: 0,
  max_msgs_per_subject: -1,
  discard_new_per_subject: false,
  allow_rollup_hdrs: false,
  no_ack: false,
} satisfies Partial<StreamConfig>;

/**
 * Makes a stream with the limits `ifNew`, or gives the one that is there the `wanted` ones. What
 * would lose jobs is corrected, or refused where the server cannot change it.
 */
export async function declareStream(
  manager: JetStreamManager,
  { stream, subject }: Place,
  retention: RetentionPolicy,
  wanted: NatsQueueLimits,
  ifNew: Required<NatsQueueLimits>,
): Promise<StreamInfo> {
  const found = await manager.streams.info(stream).catch(absentIf(CODES.noStream));
  if (found === undefined) {
    return await manager.streams.add({
      name: stream,
      subjects: [subject],
      retention,
      storage: StorageType.File,
      discard: LOSSLESS.discard,
      max_msgs: wanted.maxJobs ?? ifNew.maxJobs,
      num_replicas: wanted.replicas ?? ifNew.replicas,
    });
  }
  const { config, state } = found;
  const flaw = flawOf(config, retention);
  if (flaw !== undefined) throw new Error(`the stream ${stream} ${flaw}`);

  const { maxJobs: max_msgs = config.max_msgs, replicas = config.num_replicas } = wanted;
  // The server meets a lowered limit by deleting the oldest messages.
  if (max_msgs !== config.max_msgs && state.messages > max_msgs) {
    throw new Error(`maxJobs is ${max_msgs}, but ${stream} already holds ${state.messages}`);
  }
  const changes: Partial<StreamConfig> = Object.fromEntries(
    Object.entries({ ...LOSSLESS, max_msgs, num_replicas: replicas })
      .filter(([key, value]) => (config[key as keyof StreamConfig] ?? false) !== value),
  );
  // A dead letter is larger than its job, and must find room.
  if (retention === RetentionPolicy.Limits && config.max_msg_size > 0) changes.max_msg_size = -1;
  const subjects = config.subjects ?? [];
  if (!subjects.some((pattern) => covers(pattern, subject))) {
    changes.subjects = [...subjects, subject];
  }
  return Object.keys(changes).length === 0 ? found : await manager.streams.update(stream, changes);
}

function flawOf(config: StreamConfig, retention: RetentionPolicy): string | undefined {
  if (config.retention !== retention) {
    return `has the retention "${config.retention}", and needs "${retention}"`;
  }
  if (config.storage !== StorageType.File) return "is kept in memory, and needs file storage";
  if (config.sealed) return "is sealed";
  if (config.mirror) return "is a mirror of another";
}

function covers(pattern: string, subject: string): boolean {
  const [wanted, given] = [pattern.split("."), subject.split(".")];
  const open = wanted.at(-1) === ">";
  return (open ? given.length >= wanted.length : given.length === wanted.length) &&
    wanted.every((token, i) => token === "*" || token === ">" || token === given[i]);
}
