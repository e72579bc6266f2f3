import { CodecError, type Format } from "../../codec/mod.ts";
import { messageOf, RpcError } from "../../codec/rpc_error.ts";
import type { Pool } from "../../pool/mod.ts";
import { isAsyncIterable } from "../../transport/stream_window.ts";
import { MAX_DELAY } from "../../transport/deadlines.ts";
import type { Delivery, Queue } from "./queue.ts";

/** A failure that says what is to become of the job. */
export class JobFailure extends Error {
  /** Whether another attempt could help. */
  readonly retry: boolean;
  /** Milliseconds before it, in place of the back-off. */
  readonly delay: number | undefined;

  constructor(message: string, retry: boolean, delay?: number) {
    super(message);
    this.retry = retry;
    this.delay = delay;
  }
}

/** Runs one delivery in a worker, to its very end, and rejects unless it succeeded. */
export function runJob(
  pool: Pool,
  queue: Queue,
  job: Delivery,
  bodies: Format,
  signal: AbortSignal,
): Promise<void> {
  return pool.protocol === "ferry"
    ? callMethod(pool, job, bodies, signal)
    : exec(pool, queue, job, bodies, signal);
}

async function callMethod(
  pool: Pool,
  job: Delivery,
  bodies: Format,
  signal: AbortSignal,
): Promise<void> {
  let argument: unknown;
  try {
    if (job.body.length > 0) argument = bodies.decode(job.body);
  } catch (error) {
    throw new JobFailure(messageOf(error), false);
  }
  const metadata = { ...job.headers, "ferry-job-id": job.id, "ferry-attempt": `${job.attempt}` };
  try {
    const result = await pool.call(job.name, argument, { signal, metadata });
    if (isAsyncIterable(result)) { for await (const _ of result); }
  } catch (error) {
    const hopeless = error instanceof RpcError && error.code === "invalid_argument";
    throw hopeless ? new JobFailure(error.message, false) : error;
  }
}

/** The context and the reply are those of RoadRunner's jobs plugin. */
async function exec(
  pool: Pool,
  queue: Queue,
  job: Delivery,
  bodies: Format,
  signal: AbortSignal,
): Promise<void> {
  const context = JSON.stringify({
    id: job.id,
    job: job.name,
    driver: queue.driver,
    pipeline: queue.name,
    queue: queue.name,
    headers: Object.fromEntries(Object.entries(job.headers).map(([key, value]) => [key, [value]])),
    attempt: job.attempt,
  });
  const reply = await pool.exec({ context, body: job.body }, { signal });
  for await (const _ of reply.rest ?? []);
  const failure = failureIn(reply.body, bodies);
  if (failure !== undefined) throw failure;
}

const REPLY_TYPES = { error: 1, nack: 3, requeue: 4 };

const OPENING_BRACE = 0x7b;
const SPACE = 0x20;

interface JobReply {
  type: number;
  data?: { message?: unknown; requeue?: unknown; delay_seconds: number };
}

function failureIn(body: Uint8Array, bodies: Format): JobFailure | undefined {
  // From a plain worker, any reply is a success.
  if (body.find((byte) => byte > SPACE) !== OPENING_BRACE) return undefined;
  let reply: JobReply;
  try {
    reply = bodies.with({ invalidText: "replace", maxBytes: body.length }).decode<JobReply>(body);
  } catch (error) {
    if (!(error instanceof CodecError && error.tooLarge)) return undefined;
    // It may tell of a failure, so the job is kept.
    return new JobFailure(`Cannot read the worker's reply: ${error.message}`, false);
  }
  if (!Object.values(REPLY_TYPES).includes(reply.type) || !reply.data) return undefined;
  const { message, requeue, delay_seconds: seconds } = reply.data;
  return new JobFailure(
    typeof message === "string" && message !== "" ? message : "The worker failed the job",
    requeue === true || reply.type === REPLY_TYPES.requeue,
    seconds > 0 ? Math.min(Number(seconds) * 1000, MAX_DELAY) : undefined,
  );
}
