// The bus methods of RoadRunner's jobs plugin.
import { MAX_JOB_DELAY } from "../../../addons/queue/job.ts";
import type { BatchJob } from "../../../addons/queue/queue.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import { messageMethods } from "../../container/bus_messages.ts";
import type { PipelineSettings } from "./drivers.ts";
import { seal } from "./envelope.ts";
import type { JobsMetrics, PushSource } from "./jobs_metrics.ts";
import { readPipeline } from "./jobs_section.ts";
import type { Pipeline } from "./pipeline.ts";
import type { Pipelines } from "./pipelines.ts";

const method = messageMethods(`
  message Empty {}
  message Texts { repeated string value = 1; }
  message Options { int64 priority = 1; string pipeline = 2; int64 delay = 3; bool auto_ack = 6; }
  message Job {
    string job = 1; string id = 2; bytes payload = 3; map<string, Texts> headers = 4;
    Options options = 5;
  }
  message Push { Job job = 1; }
  message Batch { repeated Job jobs = 1; }
  message Declaration { map<string, string> pipeline = 1; }
  message Names { repeated string pipelines = 1; }
  message Stat {
    string pipeline = 1; string driver = 2; string queue = 3; int64 active = 4; int64 delayed = 5;
    int64 reserved = 6; bool ready = 7; uint64 priority = 8;
  }
  message Stats { repeated Stat stats = 1; }
`);

interface PushedJob {
  job: string;
  id: string;
  payload: Uint8Array;
  headers: Record<string, { value: string[] }>;
  options?: { priority: bigint; pipeline: string; delay: bigint; autoAck: boolean };
}

type Names = { pipelines: string[] };

export const JOBS_METHODS = [
  "Push",
  "PushBatch",
  "Declare",
  "Pause",
  "Resume",
  "Destroy",
  "List",
  "Stat",
] as const;

export function jobsMethods(
  pipelines: Pipelines,
  metrics: JobsMetrics,
): Record<typeof JOBS_METHODS[number], unknown> {
  async function push(jobs: PushedJob[], source: PushSource): Promise<void> {
    // Every pipeline is looked up before any job is stored.
    const groups = Map.groupBy(jobs, (job) => pipelines.get(job.options?.pipeline ?? ""));
    for (const [pipeline, group] of groups) {
      const pushing = pipeline.push(group.map((job) => queued(job, pipeline)));
      await metrics.countPush(pipeline, source, group.length, pushing);
    }
  }

  return {
    Push: method("Push", "Empty", ({ job }: { job?: PushedJob }) => {
      if (!job?.id) throw new RpcError("invalid_argument", "empty ID field not allowed");
      return push([job], "single");
    }),
    PushBatch: method("Batch", "Empty", ({ jobs }: { jobs: PushedJob[] }) => push(jobs, "batch")),
    Declare: method(
      "Declaration",
      "Empty",
      ({ pipeline }: { pipeline: Record<string, string> }) => pipelines.declare(declared(pipeline)),
    ),
    Pause: method("Names", "Empty", async (names: Names) => {
      for (const name of names.pipelines) await pipelines.get(name).pause();
    }),
    Resume: method("Names", "Empty", async (names: Names) => {
      for (const name of names.pipelines) {
        const pipeline = pipelines.get(name);
        await pipeline.open();
        pipeline.resume();
      }
    }),
    Destroy: method("Names", "Names", async (names: Names) => {
      await Promise.all(names.pipelines.map((name) => pipelines.destroy(name)));
      return names;
    }),
    List: method("Empty", "Names", () => ({ pipelines: pipelines.names() })),
    Stat: method("Empty", "Stats", async () => ({
      stats: (await pipelines.states()).map(({ errorMessage: _, ...state }) => state),
    })),
  };
}

const clamp = (value: number, least: number, most: number) =>
  Math.min(Math.max(value, least), most);

function queued({ id, job, payload, headers, options }: PushedJob, pipeline: Pipeline): BatchJob {
  const { priority, delay, autoAck } = options!;
  const lists = Object.entries(headers).map(([name, { value }]) => [name, value]);
  const envelope = { id, job, headers: Object.fromEntries(lists), autoAck: autoAck || undefined };
  return {
    ...seal(envelope, payload),
    priority: clamp(Number(priority), Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER) ||
      pipeline.priority,
    delay: clamp(Number(delay) * 1000, 0, MAX_JOB_DELAY),
  };
}

function declared({ name, ...keys }: Record<string, string>): PipelineSettings {
  try {
    if (!name) throw new Error("it has no name");
    // Clients send every key of a driver, wanted or not, so none is worth a warning.
    return readPipeline(name, keys, "pipeline", () => {});
  } catch (error) {
    throw new RpcError("invalid_argument", `Cannot declare the pipeline: ${messageOf(error)}`);
  }
}
