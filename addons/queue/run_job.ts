import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { CodecError, type Format } from "../../codec/mod.ts";
import { type Pool, PoolError } from "../../pool/mod.ts";
import { isAsyncIterable } from "../../transport/streams/window.ts";
import { MAX_JOB_DELAY } from "./job.ts";
import type { Delivery, Queue } from "./queue.ts";

export type HeaderLists = Readonly<Record<string, readonly string[]>>;

/** A failure that says what is to become of the job. */
export class JobFailure extends Error {
  /** Whether another attempt could help. */
  readonly retry: boolean;
  /** Milliseconds before it, in place of the back-off. */
  readonly delay: number | undefined;
  /** Headers that a RoadRunner worker wants the next attempt to have. */
  readonly headers: HeaderLists | undefined;

  constructor(message: string, retry: boolean, delay?: number, headers?: HeaderLists) {
    super(message);
    this.retry = retry;
    this.delay = delay;
    this.headers = headers;
  }
}

/** A job as a worker sees it. All but the body is the context of RoadRunner's jobs plugin. */
interface Task {
  readonly id: string;
  readonly job: string;
  readonly driver: string;
  readonly pipeline: string;
  readonly queue: string;
  readonly headers: HeaderLists;
  readonly attempt: number;
  readonly body: Uint8Array;
}

export function listsOf(headers: Delivery["headers"]): HeaderLists {
  return Object.fromEntries(Object.entries(headers).map(([key, value]) => [key, [value]]));
}

export function taskOf({ driver, name }: Queue, job: Delivery): Task {
  const { id, attempt, body } = job;
  const headers = listsOf(job.headers);
  return { id, job: job.name, driver, pipeline: name, queue: name, headers, attempt, body };
}

/** Runs one task in a worker, to its very end, and rejects unless it succeeded. */
export async function runJob(
  pool: Pool,
  task: Task,
  bodies: Format,
  signal: AbortSignal,
): Promise<void> {
  while (true) {
    try {
      return await (pool.protocol === "ferry" ? callMethod : exec)(pool, task, bodies, signal);
    } catch (error) {
      // Others may fill the pool after a job was asked for. It then waits, which costs no attempt.
      if (!(error instanceof PoolError) || error.kind !== "overload") throw error;
      await pool.whenFree({ signal });
    }
  }
}

/** Whether a run failed because this process is stopping, which is no fault of the job. */
export function wasCutShort(error: unknown, signal: AbortSignal): boolean {
  return signal.aborted || (error instanceof PoolError && error.kind === "closed");
}

async function callMethod(
  pool: Pool,
  task: Task,
  bodies: Format,
  signal: AbortSignal,
): Promise<void> {
  let argument: unknown;
  try {
    if (task.body.length > 0) argument = bodies.decode(task.body);
  } catch (error) {
    throw new JobFailure(messageOf(error), false);
  }
  const metadata = {
    ...Object.fromEntries(
      Object.entries(task.headers).map(([key, list]) => [key, list.join(", ")]),
    ),
    "ferry-job-id": task.id,
    "ferry-attempt": `${task.attempt}`,
  };
  try {
    const result = await pool.call(task.job, argument, { signal, metadata });
    if (isAsyncIterable(result)) { for await (const _ of result); }
  } catch (error) {
    const hopeless = error instanceof RpcError && error.code === "invalid_argument";
    throw hopeless ? new JobFailure(error.message, false) : error;
  }
}

async function exec(
  pool: Pool,
  { body, ...context }: Task,
  bodies: Format,
  signal: AbortSignal,
): Promise<void> {
  const reply = await pool.exec({ context: JSON.stringify(context), body }, { signal });
  for await (const _ of reply.rest ?? []);
  const failure = failureIn(reply.body, bodies);
  if (failure !== undefined) throw failure;
}

const REPLY_TYPES = { error: 1, nack: 3, requeue: 4 };

const OPENING_BRACE = 0x7b;
const SPACE = 0x20;

interface JobReply {
  type: number;
  data?: { message?: unknown; requeue?: unknown; delay_seconds?: unknown; headers?: unknown };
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
  const { message, requeue, delay_seconds: delay, headers } = reply.data;
  const seconds = typeof delay === "object" ? 0 : Number(delay);
  return new JobFailure(
    typeof message === "string" && message !== "" ? message : "The worker failed the job",
    requeue === true || reply.type === REPLY_TYPES.requeue,
    seconds > 0 ? Math.min(seconds * 1000, MAX_JOB_DELAY) : undefined,
    reply.type === REPLY_TYPES.nack ? undefined : headerListsIn(headers),
  );
}

function headerListsIn(headers: unknown): HeaderLists | undefined {
  if (typeof headers !== "object" || headers === null) return undefined;
  const texts = (list: unknown) =>
    [list].flat().filter((one) => typeof one !== "object").map(String);
  return Object.fromEntries(Object.entries(headers).map(([key, list]) => [key, texts(list)]));
}
