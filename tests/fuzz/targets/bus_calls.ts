// The arguments of RoadRunner's plugins on the control bus: storages, locks, jobs and metrics.
import { jobsMethods } from "../../../host/services/jobs/jobs_methods.ts";
import { JobsMetrics } from "../../../host/services/jobs/jobs_metrics.ts";
import { Pipelines } from "../../../host/services/jobs/pipelines.ts";
import { kvMethods } from "../../../host/services/kv/kv_methods.ts";
import { MemoryStorage } from "../../../host/services/kv/memory_storage.ts";
import { lockService } from "../../../host/services/lock/lock_service.ts";
import { Collectors } from "../../../host/services/metrics/collectors.ts";
import { metricsMethods } from "../../../host/services/metrics/metrics_methods.ts";
import { RpcError, Server } from "../../../mod.ts";
import { utf8 } from "../bytes.ts";
import { expectError, Finding } from "../oracles.ts";
import { message } from "../protobuf.ts";
import type { Random } from "../random.ts";
import type { Subject, Target } from "../target.ts";
import { someText } from "../values.ts";

/** Whether `call` succeeds. A failure has to put the blame on the argument. */
async function accepts(call: () => Promise<unknown>): Promise<boolean> {
  try {
    await call();
    return true;
  } catch (thrown) {
    const error = expectError(thrown, RpcError);
    if (/^(unknown|internal|unavailable)$/.test(error.code)) throw error;
    return false;
  }
}

const context = { signal: new AbortController().signal };
const someName = (random: Random) => `n${someText(random)}`;

function storage(random: Random): Subject {
  const item = () =>
    message([1, someName(random)], [2, random.bytes(9)], [3, "2999-01-31T12:00:00+01:00"]);
  return {
    setting: "kv",
    valid: message([1, "s"], [2, item()], [2, item()]),
    async check(input) {
      const kept = new MemoryStorage({ max_memory: 1, interval: 60 });
      const kv = kvMethods(() => kept);
      const results = [];
      for (const name of ["Set", "MExpire", "TTL", "MGet", "Has", "Delete"]) {
        results.push(await accepts(() => kv[name](input, context)));
      }
      await kept.close();
      return results[0];
    },
  };
}

function lock(random: Random): Subject {
  const take = random.pick(["Lock", "LockRead"]);
  return {
    setting: `lock.${take}`,
    valid: message([1, someName(random)], [2, someName(random)], [3, 5e6], [4, 1000]),
    async check(input) {
      const { rpc, stop } = await lockService.start();
      const results = [];
      for (const name of [take, "Exists", "UpdateTTL", "Release", "ForceRelease"]) {
        results.push(await accepts(() => rpc[name](input, context)));
      }
      await stop();
      return results[0];
    },
  };
}

function jobs(random: Random): Subject {
  const headers = message([1, someText(random)], [2, message([1, someText(random)])]);
  const options = message([1, 5], [2, "p"], [3, random.below(2)], [6, random.below(2)]);
  const job = message([1, someText(random)], [2, "id"], [3, "{}"], [4, headers], [5, options]);
  const keys = Object.entries({ name: someName(random), driver: "memory", prefetch: "10" });
  const name = random.pick(["Push", "PushBatch", "Declare"]);
  return {
    setting: `jobs.${name}`,
    valid: name === "Declare"
      ? message(...keys.map(([key, value]) => [1, message([1, key], [2, value])]))
      : message([1, job]),
    async check(input) {
      const pipelines = new Pipelines({
        pipelines: [{ name: "p", driver: "memory" }],
        consume: [],
        drivers: { natsServers: [], pipelineSize: 0 },
      }, console);
      await pipelines.start();
      const methods = jobsMethods(pipelines, new JobsMetrics());
      const isAccepted = await accepts(() => methods[name](input, context));
      await methods.Stat(new Uint8Array(), context);
      await pipelines.close();
      return isAccepted;
    },
  };
}

const NAME = String.raw`[a-zA-Z_:][\w:]*`;
const LABEL = String.raw`[a-zA-Z_]\w*="(?:[^"\\\n]|\\["\\n])*"`;
const EXPOSITION_LINE = new RegExp(
  String.raw`^(?:|# (?:HELP|TYPE) ${NAME}(?: [^\n]*)?|` +
    String.raw`${NAME}(?:\{${LABEL}(?:,${LABEL})*\})? (?:[-+.\de]+|[-+]Inf|NaN))$`,
);

/** One input is both a declaration and a change, since each ignores the other's fields. */
function metrics(random: Random): Subject {
  const type = random.pick(["counter", "gauge", "histogram", "summary"]);
  const collector = {
    ...{ type, namespace: "app", help: someText(random), labels: ["a"] },
    ...{ buckets: [0.5, 2], objectives: { "0.5": 0.05 } },
  };
  return {
    setting: `metrics, a ${type}`,
    valid: utf8(JSON.stringify({ name: "m", value: 1.5, labels: [someText(random)], collector })),
    async check(body) {
      const collectors = new Collectors();
      const faults: unknown[] = [];
      await using server = new Server({ onError: (error) => faults.push(error) });
      server.register("metrics", metricsMethods(collectors));
      const results = [];
      for (const name of ["Declare", "Add", "Sub", "Set", "Observe"]) {
        const request = { method: "POST", headers: { "content-type": "application/json" }, body };
        const response = await server.fetch(new Request(`http://bus/metrics/${name}`, request));
        const text = await response.text();
        if (!response.ok) expectError(new Error(JSON.parse(text).message), Error);
        results.push(response.ok);
      }
      if (faults.length > 0) throw faults[0];
      const line = collectors.textAfter("").split("\n").find((one) => !EXPOSITION_LINE.test(one));
      if (line !== undefined) throw new Finding("Prometheus cannot read a line", line);
      return results[0];
    },
  };
}

export const busCalls: Target = {
  prepare: (random) => random.pick([storage, lock, jobs, metrics])(random),
};
