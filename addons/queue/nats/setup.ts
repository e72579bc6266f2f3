import {
  AckPolicy,
  type ConsumerConfig,
  type ConsumerInfo,
  DeliverPolicy,
  JetStreamApiError,
  ReplayPolicy,
  RetentionPolicy,
  type StreamState,
} from "@nats-io/jetstream";
import { millis, nanos } from "@nats-io/transport-node";
import { pause } from "../../../client/pause.ts";
import type { NatsLink } from "./link.ts";
import { absentIf, CODES } from "./store.ts";
import { declareStream, type NatsQueueLimits, placesOf } from "./streams.ts";

export const CONSUMER = "ferry";
export const DEFAULT_LIMITS = { maxJobs: 1_000_000, replicas: 1, ackWait: 30_000 };

/** Marks a consumer under which no job has been promised its sequence number as its id. */
const DESCRIPTION = "Ferry's jobs, with ids that never repeat";
/** Milliseconds after which a queue that is in use is checked again. */
const FRESH = 4000;

/** Whether jobs that bring no id go by their sequence number, as their pushers were told. */
export const hasSequenceIds = ({ config }: ConsumerInfo): boolean =>
  config.description !== DESCRIPTION;

/** Keeps a queue's two streams and its consumer in being, and fit for jobs. */
export class NatsSetup {
  readonly #link: NatsLink;
  readonly #places: ReturnType<typeof placesOf>;
  /** What this host has yet to set. It does so once, so that hosts do not undo one another. */
  #wanted: NatsQueueLimits;
  /** What the server had last. A queue that it loses is made again with these. */
  #seen = DEFAULT_LIMITS;
  #good: { consumer: ConsumerInfo; at: number; session: AbortSignal } | undefined;
  #checking: Promise<ConsumerInfo> | undefined;
  #retired = false;
  #overlooked: { state: string; since: number } | undefined;

  constructor(link: NatsLink, queue: string, { maxJobs, replicas, ackWait }: NatsQueueLimits) {
    this.#link = link;
    this.#places = placesOf(queue);
    this.#wanted = { maxJobs, replicas, ackWait };
  }

  /** Resolves when there is a connection, and the queue has been found in order over it. */
  async ready(): Promise<ConsumerInfo> {
    const good = this.#good;
    if (good === undefined || good.session.aborted) return await this.check();
    // If this fails, the next caller checks again and hears why.
    if (performance.now() - good.at > FRESH) this.check().catch(() => {});
    return good.consumer;
  }

  /** Has the next `ready` wait for a check. */
  doubt(): void {
    this.#good = undefined;
  }

  /** Makes what is missing, and corrects what is wrong. */
  check(): Promise<ConsumerInfo> {
    return this.#checking ??= this.#check().finally(() => this.#checking = undefined);
  }

  /** Makes nothing any more, so that streams that are deleted stay so. */
  async retire(): Promise<void> {
    this.#retired = true;
    await this.#checking?.catch(() => {});
    await this.#link.whenUp();
  }

  async #check(): Promise<ConsumerInfo> {
    if (this.#retired) throw new Error("it is being destroyed");
    // Hosts that start together race to make each of the three. The loser finds it there next time.
    for (let retries = 3;; retries--) {
      try {
        await this.#link.whenUp();
        const { session } = this.#link;
        const consumer = await this.#declare();
        this.#good = { consumer, at: performance.now(), session };
        return consumer;
      } catch (error) {
        this.doubt();
        if (retries === 0 || !(error instanceof JetStreamApiError)) throw error;
        await pause(100, this.#link.closed);
      }
    }
  }

  async #declare(): Promise<ConsumerInfo> {
    const { manager } = this.#link;
    const { jobs, dead } = this.#places;
    const limits = [this.#wanted, this.#seen] as const;
    await declareStream(manager, dead, RetentionPolicy.Limits, ...limits);
    const stream = await declareStream(manager, jobs, RetentionPolicy.Workqueue, ...limits);
    const consumer = await this.#declareConsumer(stream.state);
    const { ack_wait } = consumer.config;
    const { max_msgs: maxJobs, num_replicas: replicas } = stream.config;
    this.#seen = { maxJobs, replicas, ackWait: millis(ack_wait!) };
    const { ackWait = this.#seen.ackWait } = this.#wanted;
    this.#wanted = Math.round(ackWait) === this.#seen.ackWait ? {} : { ackWait };
    return consumer;
  }

  async #declareConsumer(state: StreamState): Promise<ConsumerInfo> {
    const { consumers } = this.#link.manager;
    const { stream } = this.#places.jobs;
    const found = await consumers.info(stream, CONSUMER).catch(absentIf(CODES.noConsumer));
    const present = found?.config.ack_wait ?? nanos(this.#seen.ackWait);
    const { ackWait } = this.#wanted;
    const wanted = ackWait === undefined ? present : nanos(Math.round(ackWait));

    if (found === undefined || !isFit(found.config) || this.#overlooksJobs(found, state)) {
      // Jobs belong to the stream. A new consumer delivers all that are in it.
      if (found) await consumers.delete(stream, CONSUMER).catch(absentIf(CODES.noConsumer));
      return await consumers.add(stream, {
        durable_name: CONSUMER,
        description: DESCRIPTION,
        ack_policy: AckPolicy.Explicit,
        ack_wait: wanted,
        // The server would strand a job at its limit, so the front counts attempts itself.
        max_deliver: -1,
        // Jobs that wait for a retry count as pending; a limit would let them block all others.
        max_ack_pending: -1,
      });
    }
    // A shorter wait would count at once for jobs that are out, whose hosts renew them too seldom.
    const ack_wait = wanted < present && found.num_ack_pending > 0 ? present : wanted;
    const { max_ack_pending, max_expires } = found.config;
    if (ack_wait === present && max_ack_pending === -1 && !max_expires) return found;
    return await consumers.update(stream, CONSUMER, {
      ack_wait,
      max_ack_pending: -1,
      max_expires: 0,
    });
  }

  /**
   * Whether the consumer is past a job that is neither out nor gone, as after a crash that cost the
   * stream its end. A job that has just been acknowledged looks the same, but not for long.
   */
  #overlooksJobs(consumer: ConsumerInfo, { messages, first_seq }: StreamState): boolean {
    const { created, delivered, num_ack_pending } = consumer;
    if (messages === 0 || num_ack_pending > 0 || first_seq > delivered.stream_seq) return false;
    const state = `${created} ${first_seq}`;
    if (this.#overlooked?.state !== state) this.#overlooked = { state, since: performance.now() };
    return performance.now() - this.#overlooked.since > FRESH;
  }
}

/** Whether it hands every job, whole, to whoever asks, until the job is settled. */
function isFit(config: ConsumerConfig): boolean {
  return config.ack_policy === AckPolicy.Explicit && config.deliver_policy === DeliverPolicy.All &&
    config.replay_policy === ReplayPolicy.Instant && config.max_deliver === -1 &&
    !config.deliver_subject && !config.headers_only && !config.backoff?.length &&
    !config.filter_subject && !config.filter_subjects?.length;
}
