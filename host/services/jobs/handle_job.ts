// Runs a job, and settles it as RoadRunner's drivers do.
import { isDeepStrictEqual } from "node:util";
import type { JobHandler } from "../../../addons/queue/front.ts";
import { JobFailure, runJob, wasCutShort } from "../../../addons/queue/run_job.ts";
import { printable, quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import { backOff } from "../../../client/pause.ts";
import { json } from "../../../codec/mod.ts";
import type { Pool } from "../../../pool/mod.ts";
import type { Logger } from "../../container/logger.ts";
import { seal, unseal } from "./envelope.ts";
import type { JobsMetrics } from "./jobs_metrics.ts";
import type { PipelineJob } from "./pipeline.ts";

const BODIES = json.with({ maxDecodedBytes: 2 ** 29 });
/** Milliseconds before a durable job comes again that its worker gave no verdict on. */
const AFTER_CRASH = { first: 1000, most: 60_000 };

export function jobHandler(pool: Pool, metrics: JobsMetrics, log: Logger): JobHandler<PipelineJob> {
  const handle: JobHandler<PipelineJob> = async (job, signal) => {
    const { pipeline, queue } = job;
    const { envelope, payload } = unseal(job);
    const { id, headers, autoAck } = envelope;
    const attempt = job.attempt + (envelope.attempts ?? 0);
    const note = (level: "debug" | "warn" | "error", fate: string) =>
      log.enabled(level) &&
      log[level](`Job ${quote(envelope.job)} ${printable(fate)}`, {
        id: printable(id),
        pipeline: pipeline.name,
      });

    /** A stored job cannot change, so one with other headers is stored anew, and first. */
    async function requeue({ delay = 0, headers: more }: JobFailure): Promise<void> {
      const next = { ...envelope, headers: { ...headers, ...more }, attempts: attempt };
      if (!autoAck && isDeepStrictEqual(next.headers, headers)) return await job.retry(delay);
      try {
        await queue.pushAll([{ ...seal(next, payload), priority: job.priority, delay }]);
      } catch (error) {
        if (autoAck) throw error;
        note("error", `keeps its old headers: ${messageOf(error)}`);
        return await job.retry(delay);
      }
      await job.acknowledge();
    }

    if (autoAck) await job.acknowledge();
    try {
      const source = { driver: pipeline.driver, pipeline: pipeline.name, queue: queue.name };
      const task = { id, job: envelope.job, ...source, headers, attempt, body: payload };
      await runJob(pool, task, BODIES, signal);
    } catch (error) {
      const reason = messageOf(error);
      const verdict = error instanceof JobFailure ? error : undefined;
      metrics.countJob(verdict !== undefined);
      if (verdict?.retry) {
        await requeue(verdict);
      } else if (verdict === undefined && queue.durable && !autoAck) {
        const { first, most } = AFTER_CRASH;
        await job.retry(wasCutShort(error, signal) ? 0 : backOff(attempt, first, most));
      } else {
        note("error", `failed, and is dropped: ${reason}`);
        await job.acknowledge();
        return { type: "done", job };
      }
      note("warn", `will run again: ${reason}`);
      return { type: "retry", job, reason };
    }
    metrics.countJob(true);
    await job.acknowledge();
    note("debug", "is done");
    return { type: "done", job };
  };

  // A destroy waits for no job, since it may be a job that asks for it.
  return (job, signal) =>
    handle(job, signal).catch((error) => {
      if (!job.pipeline.isClosed) throw error;
      const { id, job: name } = unseal(job).envelope;
      log.warn(`Job ${quote(name)} outlasted its pipeline, so its outcome is not stored`, {
        id: printable(id),
        pipeline: job.pipeline.name,
      });
      return { type: "done", job };
    });
}
