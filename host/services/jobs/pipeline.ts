import type { Feed } from "../../../addons/queue/feed.ts";
import { closedError, DEFAULT_PRIORITY } from "../../../addons/queue/job.ts";
import type { Merge } from "../../../addons/queue/merge.ts";
import type { BatchJob, Delivery, FullQueue } from "../../../addons/queue/queue.ts";
import { printable, quote } from "../../../base/printable.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { PipelineState } from "../../container/built_in.ts";
import type { Logger } from "../../container/logger.ts";
import { DRIVERS, type DriverSettings, type PipelineSettings, queueNameOf } from "./drivers.ts";

export interface PipelineJob extends Delivery {
  readonly pipeline: Pipeline;
  readonly queue: FullQueue;
}

/** A queue, and its feed of jobs to the workers. A queue that does not open is tried at each use. */
export class Pipeline {
  readonly name: string;
  readonly driver: string;
  readonly priority: number;
  readonly #settings: PipelineSettings;
  readonly #shared: DriverSettings;
  readonly #log: Logger;
  readonly #feed: Feed<PipelineJob>;
  #opening: Promise<FullQueue> | undefined;
  #queue: FullQueue | undefined;
  #whyNotOpen: string | undefined;
  #lastLogged: string | undefined;
  #isClosed = false;

  constructor(
    settings: PipelineSettings,
    shared: DriverSettings,
    merge: Merge<PipelineJob>,
    log: Logger,
  ) {
    this.name = settings.name;
    this.driver = settings.driver;
    this.priority = settings.priority ?? DEFAULT_PRIORITY;
    this.#settings = settings;
    this.#shared = shared;
    this.#log = log;
    const prefetch = settings.prefetch ?? DRIVERS[this.driver].prefetch;
    this.#feed = merge.add(this.#take.bind(this), prefetch, (error) => this.report(error));
  }

  get isRunning(): boolean {
    return this.#feed.isActive;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  open(): Promise<FullQueue> {
    if (this.#isClosed) return Promise.reject(closedError(queueNameOf(this.name)));
    return this.#opening ??= Promise.try(DRIVERS[this.driver].open, this.#settings, this.#shared)
      .then((queue) => this.#queue = queue, (error) => {
        this.#opening = undefined;
        this.#whyNotOpen = messageOf(error);
        throw error;
      });
  }

  /** Logs a failure of the queue, but not the same one over and over. */
  report(error: unknown): void {
    const reason = messageOf(error);
    if (reason !== this.#lastLogged) this.#log.error(printable(reason), { pipeline: this.name });
    this.#lastLogged = reason;
  }

  problem(): string | undefined {
    if (this.#queue !== undefined) return this.#queue.problem?.();
    // Nothing may try a paused pipeline again, and it must not stay unwell for that.
    return this.isRunning ? this.#whyNotOpen : undefined;
  }

  async push(jobs: readonly BatchJob[]): Promise<void> {
    await (await this.open()).pushAll(jobs);
  }

  resume(): void {
    if (this.isRunning) {
      const message = `The listener of ${quote(this.name)} is already in the active state`;
      throw new RpcError("failed_precondition", message);
    }
    this.#feed.resume();
  }

  async pause(): Promise<void> {
    if (!this.isRunning) {
      const message = `Pipeline ${quote(this.name)} has no active listeners, nothing to pause`;
      throw new RpcError("failed_precondition", message);
    }
    if (DRIVERS[this.driver].isShared) await this.#feed.giveBack();
    else this.#feed.pause();
  }

  async state(): Promise<PipelineState> {
    const { name: pipeline, driver, priority, isRunning: ready } = this;
    const state = { pipeline, driver, queue: queueNameOf(pipeline), priority, ready, reserved: 0 };
    try {
      const { waiting, taken, delayed } = await (await this.open()).stats();
      return { ...state, active: waiting + taken, delayed };
    } catch (error) {
      return { ...state, active: 0, delayed: 0, ready: false, errorMessage: messageOf(error) };
    }
  }

  /** A durable queue keeps its jobs, those that still run too. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#feed.remove();
    const queue = await this.#opening?.catch(() => undefined);
    if (queue?.durable === false) {
      const { jobs } = await queue.counts();
      if (jobs > 0) this.#log.warn("Jobs in memory are dropped", { pipeline: this.name, jobs });
    }
    const deletes = this.driver === "nats" && this.#settings.delete_stream_on_stop;
    await (deletes ? queue?.destroy() : queue?.close());
  }

  async *#take(max: number, signal: AbortSignal): AsyncGenerator<PipelineJob> {
    const queue = await this.open();
    for await (const job of queue.take(max, signal)) {
      this.#lastLogged = undefined;
      yield { ...job, pipeline: this, queue };
    }
  }
}
