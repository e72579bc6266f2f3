// Reads the `jobs` section, and the pipelines that are declared over the bus.
import { quote } from "../../../base/printable.ts";
import type { PoolOptions } from "../../../pool/mod.ts";
import type { HostConfig } from "../../config/host_config.ts";
import { key, names, under } from "../../config/key.ts";
import { readPoolConfig } from "../../config/pool_section.ts";
import { block, entriesOf, readSection, type Warn } from "../../config/section.ts";
import * as kinds from "../../config/values.ts";
import { poolOptions } from "../../container/service_pool.ts";
import {
  type DriverSettings,
  isDriver,
  type PipelineSettings,
  queueNameOf,
  whyUnserved,
} from "./drivers.ts";

export interface JobsSettings {
  readonly pool: PoolOptions;
  readonly pipelines: readonly PipelineSettings[];
  /** Pipelines that start running, whether they are in the file or declared later. */
  readonly consume: readonly string[];
  readonly drivers: DriverSettings;
}

/** Tuning that has nothing to tune in Ferry. */
const quiet = (...keys: string[]) => Object.fromEntries(keys.map((name) => [name, block]));

const SECTION_KEYS = {
  pool: block,
  pipelines: block,
  // Real files write an empty list as `{}`.
  consume: key(
    (node, reading) =>
      node.kind === "map" && node.entries.size === 0 ? [] : names.kind(node, reading),
    [],
  ),
  pipeline_size: key(kinds.count, 0),
  ...quiet("num_pollers", "timeout", "options"),
};

const DRIVER_KEYS = {
  priority: key(kinds.zeroIsDefault(kinds.count)),
  prefetch: key(kinds.zeroIsDefault(kinds.count)),
  file: key(kinds.text),
  ack_wait: key(kinds.zeroIsDefault(kinds.duration())),
  delete_stream_on_stop: key(kinds.flag),
  stream: key(kinds.text),
  subject: key(kinds.text),
  ...quiet("permissions", "deliver_new", "delete_after_ack", "rate_limit"),
};

/** Before RoadRunner 2.7, and in `jobs.Declare`, the driver's keys stand beside its name. */
const PIPELINE_KEYS = { driver: block, ...DRIVER_KEYS, ...under("config", DRIVER_KEYS) };

export function readJobsSection(section: unknown, config: HostConfig, warn: Warn): JobsSettings {
  if (config.generation === 1) throw new Error("jobs: RoadRunner 1's jobs have another protocol");
  const read = readSection<
    { pool?: unknown; pipelines?: unknown; consume: string[]; pipeline_size: number }
  >(section, "jobs", SECTION_KEYS, warn);
  const workers = readPoolConfig(read.pool, "jobs.pool", warn);
  const pool = poolOptions(config.server, workers, { RR_MODE: "jobs" });
  if (pool.command === undefined && pool.modules === undefined) {
    throw new Error("jobs: needs workers: set server.command, server.module or jobs.pool.command");
  }
  // The rest of that section may be a plugin's.
  const nats = { addr: (config.sections.nats as { addr?: unknown } | null)?.addr ?? null };
  const { addr } = readSection<{ addr: string[] }>(nats, "nats", { addr: names }, warn);
  const drivers = { natsServers: addr, pipelineSize: read.pipeline_size };

  const pipelines = [...entriesOf(read.pipelines, "jobs.pipelines")].map(([written, keys]) => {
    const path = `jobs.pipelines.${written}`;
    const pipeline = readPipeline(written.toLowerCase(), keys, path, warn);
    const why = whyUnserved(pipeline, drivers);
    if (why !== undefined) warn(path, `${path} is not served: ${why}`);
    else if (pipeline.name !== written) {
      warn(path, `${path} goes by the name ${quote(pipeline.name)}, as it does in RoadRunner`);
    }
    return pipeline;
  });
  return { pool, pipelines, consume: read.consume, drivers };
}

export function readPipeline(
  name: string,
  keys: unknown,
  path: string,
  warn: Warn,
): PipelineSettings {
  const driver = String(entriesOf(keys, path).get("driver") ?? "");
  // The keys of a driver that is not served would only add to its one warning.
  if (!isDriver(driver)) return { name, driver };
  type Keys = Omit<PipelineSettings, "name" | "driver"> & { stream?: string; subject?: string };
  const { config, ...beside } = readSection<Keys & { config?: Keys }>(
    keys,
    path,
    PIPELINE_KEYS,
    warn,
  );
  const settings = { ...beside, ...config, name, driver };
  if (driver === "nats" && (settings.stream ?? settings.subject) !== undefined) {
    warn(
      path,
      `${path}: Ferry keeps its jobs in the stream ferry-jobs-${queueNameOf(name)}, ` +
        "and leaves RoadRunner's stream and subject alone",
    );
  }
  return settings;
}
