// What Ferry's own services have, beyond what a user's `Service` has.
import type { Server } from "../../mod.ts";
import type { MemoryBudget } from "../../transport/memory_budget.ts";
import type { HostConfig } from "../config/host_config.ts";
import type { KeyTable } from "../config/key.ts";
import type { ParsedConfig } from "../config/parsed_config.ts";
import type { Warn } from "../config/section.ts";
import type { RunningService, Service, ServiceContext } from "./service.ts";

/** One of Ferry's own services. Its folder exports it, and `services/list.ts` names it. */
export interface BuiltIn<Settings = unknown> {
  readonly name: string;
  /** Its keys in `HostConfig`. Without them it reads its section in `configure`. */
  readonly keys?: KeyTable;
  /** The sections that it serves, if not just the one of its name. */
  sections?(config: HostConfig): readonly string[];
  /** Whether it only assists the others, so that a file with nothing else serves nothing. */
  readonly isAside?: boolean;
  /** Whether it takes work from outside, and so starts after users' services and stops first. */
  readonly isFront?: boolean;
  /**
   * Marks a service that a file must be able to start without, and names its bus methods. A user's
   * service may take its name. If it is refused or fails to start, that is logged, the host goes
   * on, and these methods give the reason.
   */
  readonly dispensable?: { readonly methods: readonly string[] };
  /** As `Service.configure`. What it gives to `warn` is shown at the start and by `ferry config`. */
  configure(section: unknown, config: HostConfig, warn: Warn): Settings | undefined;
  start(
    settings: Settings,
    context: ServiceContext,
    host: HostParts,
  ): RunningBuiltIn<Settings> | Promise<RunningBuiltIn<Settings>>;
}

export interface RunningBuiltIn<Settings = unknown> extends RunningService<Settings> {
  /** Set if this only stands in for a service that failed to start. A reload tries that again. */
  readonly whyNotStarted?: string;
  /** Its own metrics, in Prometheus's text format. Those of its `pool` are added for it. */
  metrics?(): string | Promise<string>;
  /** Its pipelines, for `informer.Jobs` and the status port's `/jobs`. */
  pipelines?(): PipelineState[] | Promise<PipelineState[]>;
  /** Processes that are no pool, for `informer.Workers` and `resetter.Reset`. */
  readonly processes?: {
    list(): { readonly pid: number; readonly created: number }[];
    reset(): Promise<void>;
  };
}

/** A pipeline of jobs, as RoadRunner reports it. */
export interface PipelineState {
  readonly pipeline: string;
  readonly driver: string;
  readonly queue: string;
  readonly active: number;
  readonly delayed: number;
  readonly reserved: number;
  readonly ready: boolean;
  readonly priority: number;
  readonly errorMessage?: string;
}

/** What a host shares with its own services. There is one for the host's life. */
export interface HostParts {
  readonly bus: Server;
  /** One for all HTTP ports. The bus has its own, so that a flooded host can still be controlled. */
  readonly budget: MemoryBudget;
  readonly maxConnections?: number;
  isServing(): boolean;
  /** The configuration in force. */
  parsed(): ParsedConfig;
  /** Those of Ferry's own services that run, by name. */
  running(): ReadonlyMap<string, RunningBuiltIn>;
}

/** A service as the container and `ferry config` take it: a user's, or a `BuiltIn` with its host. */
export interface HostedService
  extends Omit<Service, "configure">, Pick<BuiltIn, "sections" | "isAside"> {
  configure?(section: unknown, config: HostConfig, warn: Warn): unknown;
}
