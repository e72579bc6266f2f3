import { quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { json } from "../../codec/mod.ts";
import type { BatchJob, Job } from "./queue.ts";

/** For a job's name and headers together. */
export const MAX_HEADER_BYTES = 4096;
/** Reasons are cut to this many characters. */
export const MAX_REASON_LENGTH = 500;
/** Milliseconds for which a queue may be out of reach before that counts as a problem. */
export const TOLERATED_OUTAGE = 5000;

export const DEFAULT_PRIORITY = 10;
/** Over 30 years, in milliseconds. NATS counts in 64 bits of nanoseconds. */
export const MAX_JOB_DELAY = 1e12;

/** A job on its way into a queue. */
export interface NewJob extends Job {
  readonly priority: number;
  /** The time before which it is not delivered, as of `Date.now()`; or 0. */
  readonly due: number;
}

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** These steer the NATS server or carry the queue's own fields. */
export const RESERVED_HEADER = /^(nats|ferry)-/i;
/** What would not come out of a NATS header as it went in. */
const UNSAFE_TEXT = /[\p{Cc}\p{Cs}]|^\s|\s$/u;

const encoder = new TextEncoder();

/** Makes a job. Every queue refuses the same things, so one can take another's place. */
export function makeJob(job: BatchJob): NewJob {
  const { name, body, headers = {}, priority = DEFAULT_PRIORITY, delay = 0 } = job;
  const refuse = (why: string, cause?: unknown) =>
    new RpcError("invalid_argument", `Cannot queue ${quote(String(name))}: ${why}`, { cause });
  if (typeof name !== "string" || name === "" || UNSAFE_TEXT.test(name)) {
    throw refuse("a job's name is text with no control character, and no space at its ends");
  }
  if (!Number.isSafeInteger(priority)) {
    throw refuse(`its priority must be a whole number, not ${quote(String(priority))}`);
  }
  if (typeof delay !== "number" || !(delay >= 0 && delay <= MAX_JOB_DELAY)) {
    throw refuse(
      `its delay must be 0 to ${MAX_JOB_DELAY} milliseconds, not ${quote(String(delay))}`,
    );
  }
  let size = encoder.encode(name).length;
  for (const [key, value] of Object.entries(headers)) {
    if (!HEADER_NAME.test(key) || RESERVED_HEADER.test(key)) {
      throw refuse(`${quote(key)} cannot be the name of a header`);
    }
    if (typeof value !== "string" || UNSAFE_TEXT.test(value)) {
      throw refuse(
        `header ${key} must be text with no control character, and no space at its ends`,
      );
    }
    size += encoder.encode(`${key}: ${value}\r\n`).length;
  }
  if (size > MAX_HEADER_BYTES) {
    throw refuse(`its name and headers are ${size} bytes, over the limit of ${MAX_HEADER_BYTES}`);
  }
  try {
    const bytes = body instanceof Uint8Array
      ? new Uint8Array(body)
      : body === undefined
      ? new Uint8Array()
      : json.encode(body);
    return { name, body: bytes, headers: { ...headers }, priority, due: dueAfter(delay) };
  } catch (error) {
    throw refuse(messageOf(error), error);
  }
}

export function dueAfter(delay: number): number {
  return delay > 0 ? Date.now() + Math.ceil(Math.min(delay, MAX_JOB_DELAY)) : 0;
}

export function closedError(queue: string, cause?: unknown): RpcError {
  return new RpcError("failed_precondition", `Queue ${queue} is closed`, { cause });
}

/** The name becomes part of NATS stream names and subjects. */
export function checkQueueName(name: string): string {
  if (typeof name === "string" && /^[\w-]{1,64}$/.test(name)) return name;
  throw new TypeError(`A queue's name is 1 to 64 letters, digits, - and _: ${quote(String(name))}`);
}
