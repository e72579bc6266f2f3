import type { WorkerProtocol } from "./driver/settings.ts";
import type { PoolEvent } from "./supervisor/events.ts";

/** How a pool starts and supervises its workers. Times are in milliseconds; 0 turns a limit off. */
export interface PoolOptions {
  /** The program and its arguments. A string is split at white space, with no shell or quoting. */
  readonly command?: string | readonly string[];
  /** Instead of `command`: TypeScript modules, by path or URL, whose exports the workers serve. */
  readonly modules?: readonly (string | URL)[];
  /** With `modules`: Deno's permission flags for the workers. The default is `["--allow-all"]`. */
  readonly permissions?: readonly string[];
  /** With `modules`: the workers' `deno.json`. The default is the one above the first module. */
  readonly config?: string;
  /** A module whose export `extensions` lists the classes that reach TypeScript workers whole. */
  readonly extensions?: string | URL;
  /** The default is `roadrunner2` with `command`, and `ferry` with `modules`. */
  readonly protocol?: WorkerProtocol;
  /** `pipes`, `tcp://host:port` or `unix://path`. With `modules` the default is a private socket. */
  readonly relay?: string;
  /** Variables added to the host's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** The workers' directory. Relative `modules` are found from there. */
  readonly cwd?: string;
  /** How many workers run. The default is the number of processors. */
  readonly numWorkers?: number;
  /** Calls that one `ferry` worker runs at once. The default is 1. */
  readonly callsPerWorker?: number;
  /** Starts a worker for each job, when the job arrives, so that it runs the code of that moment. */
  readonly freshWorkers?: boolean;
  /** Lets jobs finish when the workers are told to stop too, for a host that handles those. */
  readonly outliveSignals?: boolean;
  /** Jobs after which a worker is replaced. Off by default. */
  readonly maxJobs?: number;
  /** Jobs that may wait for a worker. The default is 10,000. */
  readonly maxQueueSize?: number;
  /** The largest job or reply, in bytes. The default is 64 MiB. */
  readonly maxMessageBytes?: number;
  /** The memory that a message to or from a `ferry` worker may take once decoded, as on a server. */
  readonly maxDecodedBytes?: number;
  /** The deepest nesting of a value to or from a `ferry` worker. The default is 512. */
  readonly maxDepth?: number;
  /** How long a job may wait for a worker. The default is 60 s. */
  readonly allocateTimeout?: number;
  /** How long a worker may take from its start to its handshake. The default is 60 s. */
  readonly relayTimeout?: number;
  /** How long a worker has from its stop request until it is killed. The default is 60 s. */
  readonly destroyTimeout?: number;
  /** How long the workers that `reset` and `resize` retire have to finish their jobs. 60 s. */
  readonly drainTimeout?: number;
  /** How long a `ferry` worker may stay blocked, with no caller waiting, until it is killed. 5 s. */
  readonly cancelTimeout?: number;
  /** How long a RoadRunner stream may lie unread, or take to end once cancelled. 60 s. */
  readonly streamTimeout?: number;
  /** Resident bytes above which a worker is replaced, once its jobs are done. Off by default. */
  readonly maxMemory?: number;
  /** The age at which a worker is replaced, once its jobs are done. Off by default. */
  readonly ttl?: number;
  /** Idle time after which a worker that has run a job is replaced. Off by default. */
  readonly idleTtl?: number;
  /** How long a job, or one step of a stream, may run before its worker is killed. Off by default. */
  readonly execTtl?: number;
  /** How often `maxMemory`, `ttl` and `idleTtl` are checked. The default is 1 s. */
  readonly watchInterval?: number;
  /** Hears every event, from before the first worker starts. */
  readonly onEvent?: (event: PoolEvent) => void;
}
