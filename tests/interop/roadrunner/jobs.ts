// What RoadRunner's PHP library for jobs sends, and what jobs_worker.php saw.
import { Buffer } from "node:buffer";
import { projectPath } from "../../support/cli.ts";
import { eventually } from "../../support/waiting.ts";
import { messages, type Side } from "./both.ts";

const { Empty, Push, Batch, Declare, Pipelines, Stats } = messages(`
  message Empty {}
  message HeaderValue { repeated string value = 1; }
  message Options {
    int64 priority = 1; string pipeline = 2; int64 delay = 3; bool auto_ack = 6; string topic = 7;
  }
  message Job {
    string job = 1; string id = 2; bytes payload = 3; map<string, HeaderValue> headers = 4;
    Options options = 5;
  }
  message Push { Job job = 1; }
  message Batch { repeated Job jobs = 1; }
  message Declare { map<string, string> pipeline = 1; }
  message Pipelines { repeated string pipelines = 1; }
  message Stat {
    string pipeline = 1; string driver = 2; string queue = 3; int64 active = 4; int64 delayed = 5;
    int64 reserved = 6; bool ready = 7; uint64 priority = 8;
  }
  message Stats { repeated Stat stats = 1; }
`);

export const SERVER = {
  command: ["php", projectPath("tests/interop/roadrunner/jobs_worker.php")],
  env: { FRAMES: projectPath("tests/interop/php/frames.php") },
};

export const OK = { type: 0, data: [] };

/** `replies` are the worker's, one to a delivery. The rest that is not named are options. */
export function job(pipeline: string, id: string, more: object = {}) {
  const { name = "work", replies = [OK], payload, headers = {}, ...options } = more;
  return {
    id,
    job: name,
    payload: Buffer.from(payload ?? JSON.stringify(replies)),
    headers: Object.fromEntries(Object.entries(headers).map(([key, value]) => [key, { value }])),
    options: { pipeline, ...options },
  };
}

export function jobsOf({ bus, folder }: Side) {
  const named = (method: string, output = Empty) => (...pipelines: string[]) =>
    bus.proto(`jobs.${method}`, Pipelines, { pipelines }, output);
  function seen(prefix: string) {
    Deno.writeTextFileSync(`${folder}/seen.log`, "", { append: true });
    return Deno.readTextFileSync(`${folder}/seen.log`).split("\n").slice(0, -1)
      .map((line) => JSON.parse(line)).filter(({ context }) => context.id.startsWith(prefix));
  }
  const stats = async () =>
    (await bus.proto("jobs.Stat", Empty, {}, Stats)).stats
      .sort((a, b) => a.pipeline.localeCompare(b.pipeline));
  const stat = async (name: string) => (await stats()).find(({ pipeline }) => pipeline === name);
  return {
    push: (job: object) => bus.proto("jobs.Push", Push, { job }, Empty),
    batch: (jobs: object[]) => bus.proto("jobs.PushBatch", Batch, { jobs }, Empty),
    declare: (pipeline: object) => bus.proto("jobs.Declare", Declare, { pipeline }, Empty),
    pause: named("Pause"),
    resume: named("Resume"),
    destroy: named("Destroy", Pipelines),
    list: async () => (await bus.proto("jobs.List", Empty, {}, Pipelines)).pipelines.sort(),
    stats,
    stat,
    seen,
    /** Waits for `count` deliveries of jobs whose ids start with `prefix`. */
    async until(prefix: string, count = 1) {
      await eventually(() => seen(prefix).length >= count);
      return seen(prefix);
    },
    idle: (name: string) =>
      eventually(async () => await stat(name).then((one) => one.active + one.delayed === 0)),
    release: (id: string) => Deno.writeTextFileSync(`${folder}/release-${id}`, ""),
  };
}

export const idsOf = (seen) => seen.map(({ context }) => context.id);
