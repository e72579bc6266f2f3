import type { Format } from "../../codec/format.ts";
import type { ServersLimits } from "../control/messages.ts";

/**
 * What a pool's workers speak. `roadrunner2` is RoadRunner 2 and later. `roadrunner1` is 1.x with
 * Goridge 2.1.2 or later (a 17-byte prefix), and `roadrunner1.0` is 1.x with an older Goridge
 * (9 bytes). `ferry` is the native protocol of TypeScript workers.
 */
export type WorkerProtocol = "ferry" | "roadrunner2" | "roadrunner1" | "roadrunner1.0";

/** Each is off at 0. */
export const DEFAULT_LIMITS = {
  maxJobs: 0,
  maxQueueSize: 10_000,
  maxMessageBytes: 64 * 1024 * 1024,
  allocateTimeout: 60_000,
  relayTimeout: 60_000,
  destroyTimeout: 60_000,
  drainTimeout: 60_000,
  cancelTimeout: 5000,
  streamTimeout: 60_000,
  maxMemory: 0,
  ttl: 0,
  idleTtl: 0,
  execTtl: 0,
};

export type WorkerLimits = Record<keyof typeof DEFAULT_LIMITS, number>;

/** A pool's options, checked and complete. A limit that is off is `Infinity`. */
export interface PoolSettings extends Readonly<WorkerLimits> {
  readonly command: readonly string[];
  /** URLs of the modules that TypeScript workers serve. */
  readonly modules: readonly string[];
  /** The URL of the module that has the extensions. */
  readonly extensions: string | undefined;
  readonly relayFormat: Format;
  readonly protocol: WorkerProtocol;
  /** Nothing if the choice is left to the protocol. */
  readonly relay: string | undefined;
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string | undefined;
  readonly numWorkers: number;
  readonly callsPerWorker: number;
  readonly freshWorkers: boolean;
  readonly outliveSignals: boolean;
  /** Nothing where a connection's default holds. */
  readonly maxDecodedBytes: number | undefined;
  readonly maxDepth: number | undefined;
  /** Set if the pool's front passes bodies on undecoded. */
  readonly passing: ServersLimits | undefined;
  readonly watchInterval: number;
}
