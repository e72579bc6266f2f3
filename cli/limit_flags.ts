// The flags of `ferry serve` that set a server's limits.
import { quote } from "../base/printable.ts";
import type { ServerLimits } from "../host/host.ts";
import { UsageError } from "./command.ts";
import { durationOf } from "./connection_flags.ts";

type Parse = (flag: string, text: string) => number;

const UNIT_BYTES: Readonly<Record<string, number>> = {
  "": 1,
  b: 1,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
};

/** Reads a size such as `4096`, `64MiB` or `1.5GB`, in bytes. */
const sizeOf: Parse = (flag, text) => {
  const [, number, unit] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(number) * UNIT_BYTES[unit]);
  if (bytes >= 1 && Number.isSafeInteger(bytes)) return bytes;
  throw new UsageError(
    `${flag} takes a size of 1 byte or more, such as 4096, 512KiB, 64MiB or 2GB, not ${
      quote(text)
    }`,
  );
};

const countFrom = (least: number): Parse => (flag, text) => {
  if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
  throw new UsageError(`${flag} takes a whole number from ${least} up, not ${quote(text)}`);
};

const timeLimitOf: Parse = (flag, text) => {
  const duration = durationOf(flag, text);
  if (duration >= 1) return duration;
  throw new UsageError(`${flag} takes a duration of 1ms or more, not ${quote(text)}`);
};

const LIMITS: Record<keyof ServerLimits, [value: string, parse: Parse, help: string]> = {
  maxMessageBytes: ["SIZE", sizeOf, "the largest message (default 64MiB)"],
  maxDecodedBytes: ["SIZE", sizeOf, "the memory of one decoded message (default 512MiB)"],
  maxDepth: ["N", countFrom(1), "the deepest nesting of a value (default 512)"],
  maxCallsInFlight: ["N", countFrom(1), "a connection's unanswered calls (default 4096)"],
  maxBytesInFlight: ["SIZE", sizeOf, "their size in all (default 64MiB)"],
  maxWaitingCalls: ["N", countFrom(0), "a connection's unsent callbacks (default 100000)"],
  maxOpeningBytes: ["SIZE", sizeOf, "the largest handshake (default 8KiB)"],
  openingTimeout: ["TIME", timeLimitOf, "how long a handshake may take (default 10s)"],
  heartbeat: ["TIME", durationOf, "the silence that ends a connection (default 30s; 0 is never)"],
  resume: ["TIME", durationOf, "how long a session outlives its connection (default 0)"],
  maxConnections: ["N", countFrom(1), "connections to each address (default: from ulimit -n)"],
  maxBufferedBytes: ["SIZE", sizeOf, "input and output held for all connections (default 1GiB)"],
};

const flagOf = (option: string): string =>
  option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export const LIMIT_FLAGS: object = Object.fromEntries(
  Object.keys(LIMITS).map((option) => [flagOf(option), { type: "string" }]),
);

export const LIMIT_FLAGS_HELP: string = Object.entries(LIMITS)
  .map(([option, [value, , help]]) => `  ${`--${flagOf(option)} ${value}`.padEnd(28)}${help}`)
  .join("\n");

/** The limits that were given, by the names of their options. */
export function limitsOf(flags: Readonly<Record<string, unknown>>): ServerLimits {
  return Object.fromEntries(
    Object.entries(LIMITS).flatMap(([option, [, parse]]) => {
      const text = flags[flagOf(option)];
      return typeof text === "string" ? [[option, parse(`--${flagOf(option)}`, text)]] : [];
    }),
  );
}
