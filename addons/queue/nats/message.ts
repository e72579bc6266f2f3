// Jobs and dead letters as NATS messages. Header blocks are read and written here, because the
// server stores any bytes as one, and the client's parser throws on those that it would not write.
import type { Msg } from "@nats-io/transport-node";
import { Buffer } from "node:buffer";
import { printable } from "../../../base/printable.ts";
import { DEFAULT_PRIORITY, MAX_REASON_LENGTH, type NewJob, RESERVED_HEADER } from "../job.ts";
import type { DeadLetter, Delivery } from "../queue.ts";

/** What a dead letter's own headers can add to a job: six bytes to an escaped character. */
export const DEAD_LETTER_BYTES = MAX_REASON_LENGTH * 6 + 512;

/** The content of a message. */
export interface Content {
  /** The header block, one character to a byte. Empty if there is none. */
  readonly head: string;
  readonly body: Uint8Array;
}

/** A message in a stream. Sequence numbers come round again after a loss of data; times do not. */
export interface Stored extends Content {
  readonly sequence: number;
  /** When it was stored, in nanoseconds. */
  readonly time: bigint;
}

/** A job that the server has handed out. */
export interface Received extends Stored {
  readonly attempt: number;
  /** The subject on which it is renewed and settled. */
  readonly reply: string;
}

export function receive(message: Msg): Received {
  const { _rdata: bytes, _msg: { hdr } } = message as unknown as {
    _rdata?: Uint8Array;
    _msg: { hdr: number };
  };
  const reply = message.reply!;
  // $JS.ACK.[domain.account.]stream.consumer.attempt.sequence.delivery.time.pending
  const tokens = reply.split(".");
  const [attempt, sequence, , time] = tokens.slice(tokens.length === 9 ? 4 : 6);
  return {
    head: hdr > 0 ? Buffer.from(bytes!.subarray(0, hdr)).toString("latin1") : "",
    body: message.data,
    sequence: Number(sequence),
    time: BigInt(time),
    attempt: Number(attempt),
    reply,
  };
}

export function writeJob(job: NewJob, id: string): Content {
  const fields = [...Object.entries(job.headers), ["Ferry-Job", job.name], ["Ferry-Id", id]];
  if (job.priority !== DEFAULT_PRIORITY) fields.push(["Ferry-Priority", String(job.priority)]);
  if (job.due > 0) fields.push(["Ferry-Due", String(job.due)]);
  return { head: headOf(fields.map(([key, value]) => lineOf(key, value))), body: job.body };
}

export function writeDeadLetter(message: Content, job: Delivery, reason: string): Content {
  // As JSON, so that line breaks survive. Older servers obey a "Nats-" header even inside a value.
  const escaped = printable(JSON.stringify(reason.slice(0, MAX_REASON_LENGTH)))
    .replaceAll("Nats-", "\\u004eats-");
  const head = headOf([
    ...linesOf(message).filter((line) => !RESERVED_HEADER.test(line)),
    lineOf("Ferry-Job", job.name),
    lineOf("Ferry-Id", job.id),
    lineOf("Ferry-Attempts", String(job.attempt)),
    lineOf("Ferry-Reason", escaped),
  ]);
  return { head, body: message.body };
}

/** The message less its orders to the server: a dead letter that is no larger than its job. */
export function withoutOrders({ head, body }: Content): Content {
  return { head: head.split("\r\n").filter((line) => !/^nats-/i.test(line)).join("\r\n"), body };
}

/** Has the server store the message in `stream` or nowhere, and only once for `key`. */
export function withOrders(content: Content, stream: string, key: string): Content {
  // First, because older servers take the first place where such a name stands, even in a value.
  const orders = [lineOf("Nats-Msg-Id", key), lineOf("Nats-Expected-Stream", stream)];
  return { head: headOf([...orders, ...linesOf(content)]), body: content.body };
}

/** The job, with `otherId` if it brings none of its own. */
export function readJob(content: Content, otherId: string): NewJob & { id: string } {
  const fields = fieldsOf(content);
  const wholeNumber = (key: string) => {
    const text = fields.get(key)?.[0] ?? "";
    return /^-?\d{1,16}$/.test(text) ? Number(text) : undefined;
  };
  return {
    ...jobOf(fields, content, otherId),
    priority: wholeNumber("Ferry-Priority") ?? DEFAULT_PRIORITY,
    due: wholeNumber("Ferry-Due") ?? 0,
  };
}

export function readDeadLetter(stored: Stored): Omit<DeadLetter, "remove"> {
  const fields = fieldsOf(stored);
  let reason = fields.get("Ferry-Reason")?.[0] ?? "No reason was stored";
  try {
    if (reason.startsWith('"')) reason = JSON.parse(reason);
  } catch {
    // Another program wrote it, as plain text.
  }
  const attempts = Number(fields.get("Ferry-Attempts")?.[0]) || 0;
  return { ...jobOf(fields, stored, idOf(stored)), attempts, reason };
}

/** An id that no other message has had. */
export const idOf = ({ sequence, time }: Stored): string => `${sequence}-${time}`;

function jobOf(fields: Map<string, string[]>, { body }: Content, otherId: string) {
  const own = [...fields].filter(([key]) => !RESERVED_HEADER.test(key));
  const id = fields.get("Ferry-Id")?.[0] ?? "";
  return {
    id: /^[\w-]{1,64}$/.test(id) ? id : otherId,
    name: fields.get("Ferry-Job")?.[0] ?? "",
    body: new Uint8Array(body),
    headers: Object.fromEntries(own.map(([key, values]) => [key, values.join(", ")])),
  };
}

function fieldsOf(content: Content): Map<string, string[]> {
  const fields = new Map<string, string[]>();
  for (const bytes of linesOf(content)) {
    const line = Buffer.from(bytes, "latin1").toString();
    const colon = line.indexOf(":");
    if (colon < 0) continue;
    const key = line.slice(0, colon);
    if (!fields.has(key)) fields.set(key, []);
    fields.get(key)!.push(line.slice(colon + 1).trim());
  }
  return fields;
}

const linesOf = ({ head }: Content) => head.split("\r\n").slice(1).filter((line) => line !== "");
const lineOf = (key: string, value: string) => Buffer.from(`${key}: ${value}`).toString("latin1");
const headOf = (lines: string[]) => ["NATS/1.0", ...lines, "", ""].join("\r\n");
