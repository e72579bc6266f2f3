// What a pool and its TypeScript workers say to each other, on top of the native protocol. Jobs
// are ordinary calls. One-way calls are the pool's commands, answered only if their id is not 0.
import type { ErrorCode } from "../../base/rpc_error.ts";
import type { Format } from "../../codec/format.ts";
import type { Features } from "../../codec/protocol.ts";
import type { Peer } from "../../server/context.ts";
import { type Limits, type LinkSettings, resolveSettings } from "../../transport/settings.ts";

/** Holds a `WorkerSetup`, as JSON. */
export const SETUP_VARIABLE = "FERRY_WORKER";

export interface WorkerSetup {
  readonly relay: string;
  readonly hostPid?: number;
  /** The path of the worker's `StartLog`. */
  readonly startLog?: string;
  /** The host may take back calls that the worker has not started. */
  readonly mayRevoke?: boolean;
  /** A signal to stop only makes the worker ask to be replaced. */
  readonly outliveSignals?: boolean;
  readonly limits?: RelayLimits;
  readonly passing?: ServersLimits;
  /** The URL of the module that has the extensions. */
  readonly extensions?: string;
}

/** What both ends of a relay hold each message to. */
type RelayLimits = Pick<Limits, "maxMessageBytes" | "maxDecodedBytes" | "maxDepth">;

/** Those of a server that passes bodies on undecoded, and so leaves it to its workers to apply. */
export interface ServersLimits extends RelayLimits {
  readonly maxBufferedBytes?: number;
}

/** Picks a relay's limits, in numbers that JSON can hold. */
export function relayLimits(from: RelayLimits): RelayLimits {
  const finite = (limit: number | undefined) => limit && Math.min(limit, Number.MAX_SAFE_INTEGER);
  return {
    maxMessageBytes: finite(from.maxMessageBytes),
    maxDecodedBytes: finite(from.maxDecodedBytes),
    maxDepth: finite(from.maxDepth),
  };
}

export interface SchemaDescription {
  readonly vendor: string;
  readonly shape?: unknown;
  readonly jsonSchema?: unknown;
}

export interface MethodDescription {
  readonly name: string;
  readonly service?: string;
  readonly input?: SchemaDescription;
  readonly output?: SchemaDescription;
  readonly errors?: readonly ErrorDescription[];
  readonly takesStream?: boolean;
  readonly givesStream?: boolean;
}

interface ErrorDescription {
  readonly reason: string;
  readonly code: ErrorCode;
  readonly message?: string;
  readonly data?: SchemaDescription;
}

/** The answer to `hello`. */
export interface WorkerHello {
  readonly pid: number;
  readonly methods: readonly MethodDescription[];
  /** The path of the start log, if the worker was able to open it. */
  readonly startLog?: string;
}

/** A connection to the host's server. Link 0 is the pool itself. */
export interface OriginDescription {
  readonly link: number;
  readonly protocol: string;
  readonly features: Features;
  readonly peer: Peer;
}

/** Each command, and its argument. */
export interface Commands {
  hello: undefined;
  /** Answered at once, by a worker that is not blocked. */
  ping: undefined;
  /** Answered when the last handler has returned, even a cancelled one. */
  settle: undefined;
  /** A cancellation with its reason. */
  cancel: { readonly id: number; readonly code: ErrorCode; readonly message: string };
  /** Describes a link, anew if its peer has changed. */
  describe: OriginDescription;
  /** The calls from here on came over this link. */
  from: number;
  /** The calls from here on, and their results, are in this format of their callers', if any. */
  format: string | undefined;
  /** This link has closed. */
  closed: number;
  stop: undefined;
}

/** In the metadata of a worker's callback: the link that it is for. */
export const LINK_KEY = "ferry-link";
/** The callback that closes a link. */
export const CLOSE_LINK_METHOD = "ferry.close";
/** The callback that takes a `HeaderChange`. */
export const SET_HEADER_METHOD = "ferry.header";

/** What the handler of the call `id` has done to the headers or trailers of its response. */
export interface HeaderChange {
  readonly id: number;
  readonly part: "responseHeaders" | "responseTrailers";
  readonly action: "append" | "set" | "delete";
  readonly name: string;
  readonly value: string;
}

/** The pool counts the calls in a worker, and a busy worker could not answer a heartbeat. */
export function relaySettings(limits: RelayLimits, format: Format): LinkSettings {
  return resolveSettings({
    protocol: "ferry",
    format,
    ...relayLimits(limits),
    maxCallsInFlight: Infinity,
    maxBytesInFlight: Infinity,
    openingTimeout: Infinity,
  }, 0);
}
