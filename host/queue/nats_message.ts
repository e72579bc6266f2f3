import { headers, type MsgHdrs } from "@nats-io/transport-node";
import { printable } from "../../codec/printable.ts";
import { MAX_REASON_LENGTH, RESERVED_HEADER } from "./job.ts";
import type { DeadLetter, Delivery, Job } from "./queue.ts";

/** What a dead letter's own headers can add to a job: six bytes to an escaped character. */
export const DEAD_LETTER_BYTES = MAX_REASON_LENGTH * 6 + 512;

interface Stored {
  readonly data: Uint8Array;
  readonly headers?: MsgHdrs;
}

export function headersOfJob(job: Job): MsgHdrs {
  const all = headers();
  for (const [key, value] of Object.entries(job.headers)) all.append(key, value);
  all.set("Ferry-Job", job.name);
  return all;
}

export function headersOfDeadLetter(delivery: Delivery, reason: string): MsgHdrs {
  const all = headersOfJob(delivery);
  all.set("Ferry-Id", delivery.id);
  all.set("Ferry-Attempts", String(delivery.attempt));
  // As JSON, so that line breaks survive.
  all.set("Ferry-Reason", printable(JSON.stringify(reason.slice(0, MAX_REASON_LENGTH))));
  return all;
}

export function readJob({ data, headers }: Stored): Job {
  const own = [...headers ?? []].filter(([key]) => !RESERVED_HEADER.test(key));
  return {
    name: headers?.get("Ferry-Job") ?? "",
    body: new Uint8Array(data),
    headers: Object.fromEntries(own.map(([key, values]) => [key, values.join(", ")])),
  };
}

export function readDeadLetter(stored: Stored): Omit<DeadLetter, "remove"> {
  let reason = stored.headers?.get("Ferry-Reason") ?? "";
  try {
    reason = String(JSON.parse(reason));
  } catch {
    // Another program wrote it, as plain text.
  }
  return {
    ...readJob(stored),
    id: stored.headers?.get("Ferry-Id") ?? "",
    attempts: Number(stored.headers?.get("Ferry-Attempts") ?? 0),
    reason,
  };
}
