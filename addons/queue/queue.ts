/** One piece of work. */
export interface Job {
  /** The method of a TypeScript worker, or the job's name for a RoadRunner worker. */
  readonly name: string;
  /** Its data. A TypeScript method takes it as JSON. */
  readonly body: Uint8Array;
  /** Text beside the data, such as a trace context. */
  readonly headers: Readonly<Record<string, string>>;
}

/** Options of `Queue.push`. */
export interface PushOptions {
  /** Reaches a TypeScript method as `context.metadata`. At most 4 KiB, with the job's name. */
  readonly headers?: Readonly<Record<string, string>>;
  /** A whole number. Of the jobs that are due, the lowest goes first. Default 10. */
  readonly priority?: number;
  /** Milliseconds before the job is due. Default 0. */
  readonly delay?: number;
}

/** One job of a batch: the arguments of `Queue.push`. */
export interface BatchJob extends PushOptions {
  /** The job's name. */
  readonly name: string;
  /** Its data. */
  readonly body?: unknown;
}

/**
 * A job that has been taken. Nobody else gets it, however long it runs, until one of the three
 * methods settles it or this process dies. If that method rejects, the job is delivered again.
 */
export interface Delivery extends Job {
  /** The same at each delivery of the job, and no other job's. */
  readonly id: string;
  /** 1 at the first delivery. */
  readonly attempt: number;
  /** What it was pushed with, if the queue knows priorities. */
  readonly priority?: number;
  /** Removes the job for good. */
  acknowledge(): Promise<void>;
  /** Gives the job back, to be delivered again after `delay` milliseconds. */
  retry(delay: number): Promise<void>;
  /** Moves the job to the dead letters. It leaves the queue only once it is stored there. */
  deadLetter(reason: string): Promise<void>;
}

/** A job that was given up on. */
export interface DeadLetter extends Job {
  /** The id that it had in the queue. */
  readonly id: string;
  /** How often it was delivered. */
  readonly attempts: number;
  /** Why it was given up on. */
  readonly reason: string;
  /** Removes it for good. To run it again, push it first. */
  remove(): Promise<void>;
}

/** What a queue holds. */
export interface QueueCounts {
  /** Jobs that wait, run or wait for a retry. */
  readonly jobs: number;
  /** Dead letters. */
  readonly dead: number;
}

/** What a queue holds, by state. */
export interface QueueStats {
  /** Jobs that are due, and not taken. */
  readonly waiting: number;
  /** Jobs that wait out a delay, or for a retry. */
  readonly delayed: number;
  /** Jobs that are taken, and not settled. */
  readonly taken: number;
  /** Dead letters. */
  readonly dead: number;
}

/** Jobs that are each delivered at least once. */
export interface Queue extends AsyncDisposable {
  /** The queue's name. */
  readonly name: string;
  /** What holds the jobs: `memory`, `sqlite` or `nats`. RoadRunner workers are told. */
  readonly driver: string;
  /** Whether jobs outlive this process. */
  readonly durable: boolean;
  /**
   * Stores a job, and resolves with its id. A `Uint8Array` is the body as it is; any other value
   * is written as JSON. A full queue refuses with `resource_exhausted`.
   */
  push(name: string, body?: unknown, options?: PushOptions): Promise<string>;
  /** Yields up to `max` jobs as they come. It may end with fewer, and does when `signal` aborts. */
  take(max: number, signal: AbortSignal): AsyncIterable<Delivery>;
  /** The dead letters, oldest first. */
  deadLetters(): AsyncIterable<DeadLetter>;
  /** Counts what the queue holds. */
  counts(): Promise<QueueCounts>;
  /** Says why the queue cannot be used, once that has lasted a while. */
  problem?(): string | undefined;
  /** Lets go of the queue. Close its consumers first. */
  close(): Promise<void>;
}

/** What Ferry's own queues can do beyond what `consume` needs. */
export interface FullQueue extends Queue {
  /**
   * Stores jobs in order, and resolves with their ids. If one is refused, none is stored, except
   * on NATS: a failure of the server there leaves those before it.
   */
  pushAll(jobs: readonly BatchJob[]): Promise<string[]>;
  /** Counts what the queue holds, by state. */
  stats(): Promise<QueueStats>;
  /** Deletes every job and dead letter, and closes the queue. */
  destroy(): Promise<void>;
}
