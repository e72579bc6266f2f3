import { checkCount } from "../../base/counts.ts";
import { messageOf } from "../../base/rpc_error.ts";
import { backOff, checkMilliseconds } from "../../client/pause.ts";
import { json } from "../../codec/mod.ts";
import type { Pool } from "../../pool/mod.ts";
import { describeQueueEvent, Front, type QueueEvent, type QueueFront } from "./front.ts";
import type { Delivery, Queue } from "./queue.ts";
import { JobFailure, runJob, taskOf, wasCutShort } from "./run_job.ts";

/** Settings for `consume`. Times are in milliseconds. */
export interface ConsumeOptions {
  /** Deliveries after which a job that still fails becomes a dead letter. Default 5. */
  maxAttempts?: number;
  /** The wait before the first retry. It doubles, less up to half at random. Default 1,000. */
  retryDelay?: number;
  /** The longest wait before a retry. Default 300,000. */
  maxRetryDelay?: number;
  /**
   * The most memory, in bytes, that a job's JSON, or a RoadRunner worker's reply to it, may take
   * once decoded. A job that needs more becomes a dead letter. Default 512 MiB.
   */
  maxDecodedBytes?: number;
  /** Hears what becomes of each job. Default: all but successes go to standard error. */
  onEvent?: (event: QueueEvent) => void;
}

/** Runs the jobs of `queue` in `pool`, taking only as many as the pool has free workers for. */
export function consume(queue: Queue, pool: Pool, options: ConsumeOptions = {}): QueueFront {
  const { maxAttempts, retryDelay, maxRetryDelay, maxDecodedBytes, onEvent } =
    resolveConsumeOptions(options);
  const bodies = json.with({ maxDecodedBytes });

  async function handle(job: Delivery, signal: AbortSignal): Promise<QueueEvent> {
    try {
      // The last attempt may have been cut short through no fault of the job, so it gets one more.
      // Beyond that, it may be what kills its hosts.
      if (job.attempt > maxAttempts + 1) {
        throw new JobFailure(`Delivered ${job.attempt} times without an outcome`, false);
      }
      await runJob(pool, taskOf(queue, job), bodies, signal);
    } catch (error) {
      const reason = messageOf(error);
      const failure = error instanceof JobFailure ? error : undefined;
      if (wasCutShort(error, signal)) {
        await job.retry(0);
      } else if (failure?.retry === false || job.attempt >= maxAttempts) {
        await job.deadLetter(reason);
        return { type: "dead", job, reason };
      } else {
        await job.retry(failure?.delay ?? backOff(job.attempt, retryDelay, maxRetryDelay));
      }
      return { type: "retry", job, reason };
    }
    await job.acknowledge();
    return { type: "done", job };
  }

  return new Front(queue, pool, handle, onEvent);
}

/** Fills in the defaults, and refuses what makes no sense. */
function resolveConsumeOptions(options: ConsumeOptions): Required<ConsumeOptions> {
  return {
    maxAttempts: checkCount("maxAttempts", options.maxAttempts ?? 5),
    retryDelay: checkMilliseconds("retryDelay", options.retryDelay ?? 1000, 0),
    maxRetryDelay: checkMilliseconds("maxRetryDelay", options.maxRetryDelay ?? 300_000, 0),
    maxDecodedBytes: checkCount("maxDecodedBytes", options.maxDecodedBytes ?? 2 ** 29),
    onEvent: options.onEvent ?? ((event) => {
      if (event.type !== "done") console.error(describeQueueEvent(event));
    }),
  };
}
