// The numbers of docs/protocol.md.
import { RpcError } from "../../../base/rpc_error.ts";

export const VERSION = 1;

/** Payload length (4), kind (1), flags (1), call id (4). */
export const HEADER_BYTES = 10;

export const CALL = 1;
export const REPLY = 2;
export const ERROR = 3;
export const CANCEL = 4;
export const OPEN = 5;
export const ITEM = 6;
export const END = 7;
export const CREDIT = 8;
export const PING = 9;
export const PONG = 10;
export const GOODBYE = 11;

// Flags of CALL.
export const NAMED = 0x01;
export const TIMEOUT = 0x02;
export const METADATA = 0x04;
export const ONE_WAY = 0x08;
export const STREAM = 0x10;
export const PARAMS = 0x20;
// Of ERROR.
export const UNSTARTED = 0x01;
export const REASON = 0x02;
// Of ITEM, END and CREDIT.
export const FROM_CALLER = 0x01;
// Of GOODBYE.
export const FINAL = 0x01;
/** Of every kind with a value: it is null. Not every format can say so itself. */
export const NULL = 0x80;
/** Of the same kinds: the value is exact. On a call, so are all that belong to it. */
export const EXACT = 0x40;

/** The flags that each kind may have without an agreement, by kind. A kind that is missing is unknown. */
export const ALLOWED_FLAGS: readonly (number | undefined)[] = [
  undefined,
  NAMED | TIMEOUT | METADATA | ONE_WAY | STREAM | PARAMS | NULL,
  NULL,
  UNSTARTED | NULL,
  0,
  0,
  FROM_CALLER | NULL,
  FROM_CALLER,
  FROM_CALLER,
  0,
  0,
  FINAL,
];

/** What both sides have said in the handshake that they understand. */
export interface Agreement {
  readonly exact: boolean;
  readonly reasons: boolean;
}

export function agreedFlags(kind: number, { exact, reasons }: Agreement): number {
  const hasValue = (ALLOWED_FLAGS[kind]! & NULL) !== 0;
  return (exact && hasValue ? EXACT : 0) | (reasons && kind === ERROR ? REASON : 0);
}

/** How many method names a connection remembers in each direction. */
export const METHOD_SLOTS = 1024;
export const MAX_METHOD_BYTES = 1024;

/** A failure can always be reported, however low the message limit is. */
const MIN_REPORT_BYTES = 8192;

export function payloadLimit(kind: number, maxMessageBytes: number): number {
  return kind === CALL || kind === REPLY || kind === ITEM
    ? maxMessageBytes
    : Math.max(maxMessageBytes, MIN_REPORT_BYTES);
}

export function overLimit(size: number, limit: number): RpcError {
  const message = `A message of ${size} bytes is over the limit of ${limit} bytes`;
  return new RpcError("resource_exhausted", message);
}
