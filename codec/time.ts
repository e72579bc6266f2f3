import { charge, COST } from "./budget.ts";
import { Fault } from "./fault.ts";

/**
 * `Temporal.Instant`, or `never` in a project that has no types for it.
 *
 * @internal
 */
export type Instant = typeof globalThis extends { Temporal: { Instant: { prototype: infer T } } }
  ? T
  : never;

export type Time = Date | Temporal.Instant;

/** Unix seconds, and nanoseconds from 0 to 999,999,999. */
export interface TimeParts {
  readonly seconds: number;
  readonly nanoseconds: number;
}

/** Go's zero time, the start of year 1, in Unix seconds. */
export const ZERO_TIME_SECONDS = -62135596800;
const MAX_SECONDS = 8.64e12;

export function isTime(value: unknown): value is Time {
  return value instanceof Date || isInstant(value);
}

export function isInstant(value: unknown): value is Temporal.Instant {
  return typeof Temporal === "object" && value instanceof Temporal.Instant;
}

/** Throws where there is no `Temporal`, as in some browsers. */
export function instantClass(): typeof Temporal.Instant {
  if (typeof Temporal === "object") return Temporal.Instant;
  throw new Fault("a Temporal.Instant, which this runtime does not have");
}

export function timeParts(time: Time): TimeParts {
  const isDate = time instanceof Date;
  const milliseconds = isDate ? time.getTime() : time.epochMilliseconds;
  if (Number.isNaN(milliseconds)) throw new Fault("an invalid Date");
  const seconds = Math.floor(milliseconds / 1000);
  const nanoseconds = isDate
    ? (milliseconds - seconds * 1000) * 1e6
    : Number(time.epochNanoseconds - BigInt(seconds) * 1_000_000_000n);
  return { seconds, nanoseconds };
}

/** Throws if the parts name no time that JavaScript can hold. */
export function makeTime(seconds: number, nanoseconds: number, as: "date" | "instant"): Time {
  if (!(nanoseconds >= 0 && nanoseconds < 1e9)) {
    throw new Fault(`a time with ${nanoseconds} nanoseconds`);
  }
  if (!(Math.abs(seconds) <= MAX_SECONDS) || (seconds === MAX_SECONDS && nanoseconds > 0)) {
    throw new Fault(`a time ${seconds} seconds from 1970, which JavaScript cannot hold`);
  }
  charge(as === "date" ? COST.date : COST.instant);
  return as === "date"
    ? new Date(seconds * 1000 + Math.floor(nanoseconds / 1e6))
    : new (instantClass())(BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds));
}

/** RFC 3339 in UTC with no trailing zeros, as Go writes it. */
export function formatTime({ seconds, nanoseconds }: TimeParts): string {
  const whole = new Date(seconds * 1000).toISOString().slice(0, -5);
  if (whole.length !== 19) throw new Fault(`the time ${whole}Z, whose year RFC 3339 cannot hold`);
  const fraction = String(nanoseconds).padStart(9, "0").replace(/0+$/, "");
  return fraction === "" ? `${whole}Z` : `${whole}.${fraction}Z`;
}

const RFC_3339 =
  /^(\d{4})-(\d\d)-(\d\d)T([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.(\d+))?(?:Z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i;

/** Reads RFC 3339; `undefined` if the text is something else. A leap second is the one before. */
export function parseTime(text: string): TimeParts | undefined {
  const match = RFC_3339.exec(text);
  if (match === null) return undefined;
  const [, year, month, day, hour, minute, second, fraction = "", sign, zoneHour, zoneMinute] =
    match;
  const date = new Date(0);
  const midnight = date.setUTCFullYear(+year, +month - 1, +day) / 1000;
  // A day that the month does not have has run over into another.
  if (date.getUTCMonth() !== +month - 1) return undefined;
  const offset = sign === undefined ? 0 : (+zoneHour * 60 + +zoneMinute) * (sign === "-" ? -1 : 1);
  return {
    seconds: midnight + (+hour * 60 + +minute - offset) * 60 + Math.min(+second, 59),
    nanoseconds: +fraction.slice(0, 9).padEnd(9, "0"),
  };
}

/** The 15 bytes of Go's `Time.MarshalBinary`, which gob and Simple carry. */
export function marshalGoTime({ seconds, nanoseconds }: TimeParts): Uint8Array {
  const bytes = new Uint8Array(15);
  let rest = seconds - ZERO_TIME_SECONDS;
  for (let i = 8; i >= 1; i--, rest = Math.floor(rest / 256)) bytes[i] = rest;
  for (let i = 0; i < 4; i++) bytes[12 - i] = nanoseconds >>> (8 * i);
  bytes[0] = 1;
  bytes[13] = bytes[14] = 0xff;
  return bytes;
}

/** Reads either version of Go's `Time.MarshalBinary`. The zone is not kept. */
export function unmarshalGoTime(bytes: Uint8Array, start: number, end: number): TimeParts {
  const version = bytes[start];
  if ((version !== 1 && version !== 2) || end - start !== 14 + version) {
    throw new Fault("a malformed Go time");
  }
  let seconds = (bytes[start + 1] << 24) >> 24;
  for (let i = 2; i <= 8; i++) seconds = seconds * 256 + bytes[start + i];
  let nanoseconds = 0;
  for (let i = 9; i <= 12; i++) nanoseconds = nanoseconds * 256 + bytes[start + i];
  return { seconds: seconds + ZERO_TIME_SECONDS, nanoseconds };
}
