// Which of Ferry's queues stands behind each of RoadRunner's drivers.
import { createHash } from "node:crypto";
import { memoryQueue } from "../../../addons/queue/memory_queue.ts";
import type { FullQueue } from "../../../addons/queue/queue.ts";
import { sqliteQueue } from "../../../addons/queue/sqlite_queue.ts";
import { quote } from "../../../base/printable.ts";

export interface PipelineSettings {
  readonly name: string;
  readonly driver: string;
  readonly priority?: number;
  readonly prefetch?: number;
  readonly file?: string;
  readonly ack_wait?: number;
  readonly delete_stream_on_stop?: boolean;
}

/** What all pipelines share. */
export interface DriverSettings {
  readonly natsServers: readonly string[];
  readonly pipelineSize: number;
}

interface Driver {
  /** RoadRunner's default. */
  readonly prefetch: number;
  /** Whether other hosts take from the same queue. */
  readonly isShared?: boolean;
  open(pipeline: PipelineSettings, shared: DriverSettings): FullQueue | Promise<FullQueue>;
}

/** RoadRunner holds more jobs than `pipeline_size`, so a small one must not refuse any. */
const localLimits = (name: string, { pipelineSize }: DriverSettings) => ({
  name: queueNameOf(name),
  maxJobs: Math.max(pipelineSize, 1_000_000),
});

export const DRIVERS: Readonly<Record<string, Driver>> = {
  memory: {
    prefetch: 100_000,
    open: ({ name }, shared) => memoryQueue(localLimits(name, shared)),
  },
  boltdb: {
    prefetch: 1000,
    open: ({ name, file = "rr.db" }, shared) =>
      sqliteQueue({ path: file, ...localLimits(name, shared) }),
  },
  nats: {
    prefetch: 10,
    isShared: true,
    async open({ name, ack_wait: ackWait }, { natsServers: servers }) {
      // The NATS client takes a while to load.
      const { natsQueue } = await import("../../../addons/queue/nats/open.ts");
      return natsQueue({ servers, name: queueNameOf(name), ackWait });
    },
  },
};

export const isDriver = (name: string): boolean => Object.hasOwn(DRIVERS, name);

export function whyUnserved(
  { driver }: PipelineSettings,
  { natsServers }: DriverSettings,
): string | undefined {
  if (driver === "") return "it names no driver";
  if (!isDriver(driver)) {
    return `Ferry has no driver ${quote(driver)}, only ${Object.keys(DRIVERS).join(", ")}`;
  }
  if (driver === "nats" && natsServers.length === 0) return "its driver needs nats.addr";
}

/** A pipeline may have any name, and a queue may not. Stored jobs are found by this. */
export function queueNameOf(pipeline: string): string {
  if (/^[\w-]{1,64}$/.test(pipeline)) return pipeline;
  const digest = createHash("sha256").update(pipeline).digest("hex").slice(0, 16);
  return `${pipeline.slice(0, 47).replace(/[^\w-]/g, "_")}-${digest}`;
}
