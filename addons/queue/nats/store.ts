// Writes and reads single messages of a stream.
import type { MsgHdrs } from "@nats-io/transport-node";
import { Buffer } from "node:buffer";
import { type NatsLink, TIMEOUT } from "./link.ts";
import type { Content, Stored } from "./message.ts";

/** A stream, and the subject that leads to it. */
export interface Place {
  readonly stream: string;
  readonly subject: string;
}

/** Codes of JetStream's errors. */
export const CODES = {
  noConsumer: 10014,
  noMessage: 10037,
  noStream: 10059,
  otherStream: 10060,
  storeFailed: 10077,
} as const;

/** The most that JetStream stores as a header block. */
const MAX_HEAD_BYTES = 65_535;

export const codeOf = (error: unknown): unknown => (error as { code?: unknown })?.code;

/** Turns some errors of the JetStream API into `undefined`. */
export function absentIf(...codes: unknown[]): (error: unknown) => undefined {
  return (error) => {
    if (!codes.includes(codeOf(error))) throw error;
  };
}

export function fits(link: NatsLink, { head, body }: Content): boolean {
  const limit = link.connection.info?.max_payload ?? Infinity;
  return head.length <= MAX_HEAD_BYTES && head.length + body.length <= limit;
}

/** Resolves once the stream has the message, or says that it has had one with the same key. */
export async function store(
  link: NatsLink,
  { stream, subject }: Place,
  { head, body }: Content,
): Promise<{ seq: number; duplicate?: boolean }> {
  // The client asks no more of headers than their bytes.
  const headers = head === "" ? undefined : { encode: () => Buffer.from(head, "latin1") };
  const receipt = await ask<{ stream: string; seq: number }>(link, subject, body, headers);
  if (receipt.stream !== stream) throw new Error(`${subject} does not lead to ${stream}`);
  return receipt;
}

/** The message with that sequence number, or with `orNext` the first from there on. */
export async function read(
  link: NatsLink,
  { stream }: Place,
  seq: number,
  orNext = false,
): Promise<Stored | undefined> {
  type Answer = { message: { seq: number; time: string; hdrs?: string; data?: string } };
  const query = JSON.stringify({ seq, next_by_subj: orNext ? ">" : undefined });
  const answer = await ask<Answer>(link, `$JS.API.STREAM.MSG.GET.${stream}`, query)
    .catch(absentIf(CODES.noMessage, CODES.noStream));
  if (answer === undefined) return undefined;
  const { message } = answer;
  return {
    sequence: message.seq,
    time: nanosecondsOf(message.time),
    head: atob(message.hdrs ?? ""),
    body: Buffer.from(message.data ?? "", "base64"),
  };
}

/**
 * Calls `act` if `message` is still in its stream, and says whether it was. The server settles and
 * deletes by sequence number alone, which after a loss of data can be another message's.
 */
export async function ifStillStored(
  link: NatsLink,
  place: Place,
  message: Stored,
  act?: () => Promise<unknown>,
): Promise<boolean> {
  await link.whenUp();
  const { session } = link;
  if ((await read(link, place, message.sequence))?.time !== message.time) return false;
  session.throwIfAborted();
  await act?.();
  return true;
}

async function ask<T>(
  link: NatsLink,
  subject: string,
  body: Uint8Array | string,
  headers?: object,
): Promise<T> {
  const options = { timeout: TIMEOUT, headers: headers as MsgHdrs | undefined };
  const answer = (await link.connection.request(subject, body, options))
    .json<T & { error?: { err_code: number; description: string } }>();
  if (answer.error === undefined) return answer;
  throw Object.assign(new Error(answer.error.description), { code: answer.error.err_code });
}

/** Of an RFC 3339 time, whose fraction a `Date` would cut short. */
function nanosecondsOf(time: string): bigint {
  const fraction = /\.(\d+)/.exec(time)?.[1] ?? "";
  const milliseconds = Date.parse(time.replace(/\.\d+/, ""));
  return BigInt(milliseconds) * 1_000_000n + BigInt(fraction.padEnd(9, "0"));
}
