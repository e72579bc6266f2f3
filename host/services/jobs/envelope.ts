// How a queue holds a RoadRunner job, whose id, name and lists of headers may be any text of any
// size: as JSON in front of the payload. A header gives the length of that JSON.
import { Buffer } from "node:buffer";
import type { BatchJob, Delivery } from "../../../addons/queue/queue.ts";
import { type HeaderLists, listsOf } from "../../../addons/queue/run_job.ts";

const LENGTH_HEADER = "RoadRunner-Envelope";

interface Envelope {
  readonly id: string;
  readonly job: string;
  readonly headers: HeaderLists;
  /** Whether the job is removed before it runs. */
  readonly autoAck?: boolean;
  /** Deliveries before it was stored anew, with other headers. */
  readonly attempts?: number;
}

export function seal(envelope: Envelope, payload: Uint8Array): BatchJob {
  const head = Buffer.from(JSON.stringify(envelope));
  const headers = { [LENGTH_HEADER]: String(head.length) };
  return { name: "RoadRunner", headers, body: Buffer.concat([head, payload]) };
}

/** A job that was pushed to the queue in another way has no envelope, and is given one. */
export function unseal(job: Delivery): { envelope: Envelope; payload: Uint8Array } {
  const length = Number(job.headers[LENGTH_HEADER]);
  const envelope = length > 0 ? parse(job.body.subarray(0, length)) : undefined;
  if (envelope !== undefined) return { envelope, payload: job.body.subarray(length) };
  return {
    envelope: { id: job.id, job: job.name, headers: listsOf(job.headers) },
    payload: job.body,
  };
}

const decoder = new TextDecoder();
const isTexts = (list: unknown) =>
  Array.isArray(list) && list.every((one) => typeof one === "string");

function parse(head: Uint8Array): Envelope | undefined {
  try {
    const envelope = JSON.parse(decoder.decode(head));
    const { id, job, headers, autoAck = false, attempts = 0 } = envelope;
    const isSound = isTexts([id, job]) && Object.values(headers).every(isTexts) &&
      typeof autoAck === "boolean" && Number.isSafeInteger(attempts) && attempts >= 0;
    return isSound ? envelope : undefined;
  } catch {
    return undefined;
  }
}
