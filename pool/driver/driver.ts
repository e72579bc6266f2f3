import type { MethodDescription } from "../control/messages.ts";
import type { PoolJob } from "../job/job.ts";
import type { RelayChannel } from "../relay/relay_channel.ts";
import type { PoolSettings } from "./settings.ts";

/** What a session tells its worker. Each job that `run` takes ends in `finished` or `handBack`. */
export interface SessionListener {
  /** The worker is done with the job. */
  finished(job: PoolJob): void;
  /** The worker has not run the job, and never will. */
  handBack(job: PoolJob): void;
  /** The job waits for its caller, or for the worker again. Only the latter counts as running. */
  waiting(job: PoolJob, on: "caller" | "worker"): void;
  /** The worker asks to be replaced, and for another to run the job. */
  stopRequested(job: PoolJob): void;
  /** The worker asks to be replaced once its jobs are done. */
  retire(reason: "stop_request"): void;
  /** The worker has stopped taking up new calls, or has begun to again. */
  stalled(isStalled: boolean): void;
  /** The relay is of no more use. `problem` follows "Worker 12"; a plain end has none. */
  broken(problem?: string): void;
}

/** The conversation with one worker, from its handshake on. */
export interface WorkerSession {
  /** The pid that the worker gave. */
  readonly pid: number;
  /** What a TypeScript worker serves. */
  readonly methods?: readonly MethodDescription[];
  /** Starts listening to the worker. */
  attach(listener: SessionListener): void;
  /** The worker's crew is the one that serves. Until then, the crew's start may still fail. */
  enlist?(): void;
  run(job: PoolJob): void;
  /** Asks an idle worker to exit. */
  requestStop(): void;
  /** For a dead worker: delivers what it had answered, and hands back what it had not started. */
  salvage(): Promise<void>;
  close(): void;
}

/** What one worker is started with. */
export interface Invitation {
  readonly command: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** For a worker with a socket of its own. Gives nothing once the invitation is withdrawn. */
  readonly connection?: Promise<RelayChannel | void>;
  /** Called once the worker has shaken hands, or has failed to. */
  withdraw?(): void;
}

/** One worker protocol. */
export interface Driver {
  /** `sharedRelay` is the address that the pool listens on, if it does. */
  invite(sharedRelay: string | undefined, settings: PoolSettings): Invitation;
  /** Shakes hands. If that fails, the channel is left open. */
  greet(channel: RelayChannel, settings: PoolSettings): Promise<WorkerSession>;
}

/** All that workers are started with. */
export interface CrewSettings extends PoolSettings {
  readonly driver: Driver;
}
