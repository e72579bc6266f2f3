// What `ferry serve MODULE...` has been asked to do.
import { quote } from "../base/printable.ts";
import type { ServerLimits } from "../host/host.ts";
import { checkOrigins } from "../server/origins.ts";
import { DEFAULT_GRACE } from "../server/server.ts";
import { UsageError } from "./command.ts";
import {
  addressOf,
  asUsage,
  CONNECTION_FLAGS,
  type ConnectionFlags,
  durationOf,
  tlsOf,
  tokenOf,
  wireOf,
} from "./connection_flags.ts";

export const MODULE_FLAGS = {
  ...CONNECTION_FLAGS,
  listen: { type: "string", multiple: true },
  origin: { type: "string", multiple: true },
  proto: { type: "string", multiple: true },
  "proto-path": { type: "string", multiple: true },
  workers: { type: "string" },
  direct: { type: "boolean" },
  watch: { type: "boolean" },
  metrics: { type: "string" },
  "debug-page": { type: "boolean" },
  grace: { type: "string" },
} as const;

export interface ModuleFlags extends ConnectionFlags {
  readonly listen?: string[];
  readonly origin?: string[];
  readonly proto?: string[];
  readonly "proto-path"?: string[];
  readonly workers?: string;
  readonly direct?: boolean;
  readonly watch?: boolean;
  readonly metrics?: string;
  readonly "debug-page"?: boolean;
  readonly grace?: string;
  readonly verbose?: boolean;
  readonly debug?: boolean;
}

const DEFAULT_ADDRESS = "tcp://127.0.0.1:7070";
const OWN_DESCRIPTOR = /^\/(dev\/stdin$|dev\/fd\/|proc\/self\/)/;

export type Plan = ReturnType<typeof planOf>;

export const isTls = (address: string): boolean => /^tls:/i.test(address);

/** Checks every flag before anything starts. */
export function planOf(modules: string[], flags: ModuleFlags, allLimits: ServerLimits) {
  const addresses = (flags.listen ?? [DEFAULT_ADDRESS]).map(addressOf);
  if (flags.direct) checkRereadable(flags);
  const tls = tlsOf(flags);
  if (addresses.some(isTls) ? tls?.cert === undefined : tls !== undefined) {
    throw new UsageError("--listen tls://host:port goes together with --tls-cert and --tls-key");
  }
  if (flags["proto-path"] && flags.proto === undefined) {
    throw new UsageError("--proto-path needs --proto FILE, whose imports it is for");
  }
  asUsage(() => checkOrigins(flags.origin));
  if (flags["debug-page"] && flags.metrics === undefined) {
    throw new UsageError("--debug-page needs --metrics ADDR, where it is served");
  }
  if (flags.workers !== undefined && !/^[1-9]\d{0,3}$/.test(flags.workers)) {
    throw new UsageError(`--workers takes a whole number from 1 up, not ${quote(flags.workers)}`);
  }
  if (flags.direct) checkDirect(Number(flags.workers), allLimits);
  const { maxConnections, ...limits } = allLimits;
  return {
    modules,
    flags,
    limits,
    maxConnections,
    addresses,
    tls,
    wire: wireOf(flags, "server"),
    grace: flags.grace === undefined ? DEFAULT_GRACE : durationOf("--grace", flags.grace),
    workers: flags.workers === undefined ? undefined : Number(flags.workers),
    token: tokenOf(flags),
  };
}

function checkDirect(workers: number, limits: ServerLimits): void {
  if (Number.isNaN(workers)) throw new UsageError("--direct needs --workers N");
  if (Deno.build.os !== "linux") throw new UsageError("--direct needs Linux");
  if (limits.resume && workers > 1) {
    throw new UsageError(
      "--resume cannot go with --direct and several workers: a client would come back to any of " +
        "them, and only one has its session",
    );
  }
  if (Math.min(limits.maxConnections ?? Infinity, limits.maxBufferedBytes ?? Infinity) < workers) {
    throw new UsageError(
      "With --direct, the workers divide --max-connections and --max-buffered-bytes among them: " +
        `each must be at least ${workers}`,
    );
  }
}

/** Each direct worker reads these files for itself, and has none of the host's descriptors. */
function checkRereadable(flags: ModuleFlags): void {
  for (const flag of ["token-file", "tls-cert", "tls-key", "tls-ca"] as const) {
    const path = flags[flag];
    if (path === undefined || !(OWN_DESCRIPTOR.test(path) || isPipe(path))) continue;
    throw new UsageError(
      `With --direct, each worker reads --${flag} again: ${quote(path)} must be an ordinary file`,
    );
  }
}

function isPipe(path: string): boolean {
  try {
    return Deno.statSync(path).isFifo === true;
  } catch {
    // Reading it will say what is wrong.
    return false;
  }
}
