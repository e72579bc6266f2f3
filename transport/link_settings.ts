import { quote } from "../base/printable.ts";
import { RpcError, toRpcError } from "../base/rpc_error.ts";
import { ByteWriter } from "../codec/bytes/byte_writer.ts";
import type { Format } from "../codec/format.ts";
import { DEFAULT_PEER_LIMITS } from "../codec/peer_limits.ts";
import type { Protocol } from "../codec/protocol.ts";

/** Runs `task` in a fixed async context, and undoes whatever it does to the current one. */
export type InContext = <A, B, Result>(task: (a: A, b: B) => Result, a: A, b: B) => Result;

/** The limits of a connection, for servers and clients alike. */
export interface Limits {
  /** The largest message, in bytes. Default 64 MiB. */
  readonly maxMessageBytes?: number;
  /** The most memory that one message may take once decoded. Default 512 MiB, or 8 messages. */
  readonly maxDecodedBytes?: number;
  /** The deepest nesting of a value. Default 512. */
  readonly maxDepth?: number;
  /** How many of the peer's calls may be unanswered at once. Default 4,096. */
  readonly maxCallsInFlight?: number;
  /** No further call is taken while the unanswered ones add up to this. Default 64 MiB. */
  readonly maxBytesInFlight?: number;
  /** How many of this side's calls may wait to be sent. Default 100,000. */
  readonly maxWaitingCalls?: number;
  /** The largest handshake line or CONNECT request, in bytes. Default 8 KiB. */
  readonly maxOpeningBytes?: number;
  /** Milliseconds that connecting may take; a server counts from the first byte. Default 10,000. */
  readonly openingTimeout?: number;
  /**
   * Milliseconds of silence after which a native peer is given up; 0 for never. Default 30,000
   * on sockets, and 0 on connections that you supply.
   */
  readonly heartbeat?: number;
}

/** What a connection speaks. */
export interface WireChoice {
  /** A protocol's name. A client's default is `ferry`; a server tells by the first bytes. */
  readonly protocol?: string;
  /** A format, or its name. The default is the protocol's own; a server takes any. */
  readonly format?: string | Format;
}

export type LinkOptions = Limits & WireChoice & { readonly formats?: readonly Format[] };

/** What an entry of the package brings: formats and protocols by name, and what its runtime has. */
export interface Catalog {
  formatNamed(name: string): Format | undefined;
  formatNames(): string[];
  protocolNamed(name: string): Protocol | undefined;
  protocolNames(): string[];
  /** Takes the async context of this moment, to run calls in. */
  cleanContext(): InContext;
}

/** Options after checking, shared by all the links that they apply to. */
export interface LinkSettings extends Required<Omit<Limits, "maxDepth">> {
  readonly protocol: Protocol | undefined;
  readonly format: Format | undefined;
  readonly formatNamed: (name: string) => Format | undefined;
  readonly handleTimeout?: number;
  readonly cleanContext: () => InContext;
}

export const SOCKET_HEARTBEAT = 30_000;
/** How many times its limit on the wire a message may take in memory. */
const DECODED_PER_BYTE = 8;
const DEFAULT_MAX_DECODED_BYTES = DECODED_PER_BYTE * DEFAULT_PEER_LIMITS.maxMessageBytes;

/** Formats under the default limits. Sharing them shares the code that they make for shapes. */
const standardFormats = new WeakMap<Format, Format>();

/** Checks a numeric option. `Infinity` stands for the largest whole number. */
export function checkNumber(name: string, value: number, least = 1): number {
  if (typeof value === "number" && value >= least) {
    return Math.min(Math.ceil(value), Number.MAX_SAFE_INTEGER);
  }
  const message = `The option ${name} must be a number from ${least} up, not ${String(value)}`;
  throw new RpcError("invalid_argument", message);
}

/** Checks options, and looks up the names in them in `catalog`. */
export function settingsFrom(
  { formatNamed, formatNames, protocolNamed, protocolNames, cleanContext }: Catalog,
  options: LinkOptions,
  defaultHeartbeat: number,
): LinkSettings {
  const limit = (name: keyof Limits, standard: number, least?: number) =>
    checkNumber(name, options[name] ?? standard, least);
  const maxMessageBytes = limit("maxMessageBytes", DEFAULT_PEER_LIMITS.maxMessageBytes);
  const maxDecodedBytes = limit(
    "maxDecodedBytes",
    Math.max(DEFAULT_MAX_DECODED_BYTES, DECODED_PER_BYTE * maxMessageBytes),
  );
  // A format keeps its own limits unless the connection's are given.
  const given = {
    ...(options.maxMessageBytes !== undefined && { maxBytes: maxMessageBytes }),
    ...(options.maxDepth !== undefined && { maxDepth: limit("maxDepth", 0) }),
    ...(options.maxDecodedBytes !== undefined && { maxDecodedBytes }),
  };
  const made = Object.keys(given).length === 0 ? standardFormats : new WeakMap<Format, Format>();
  const limited = (format: Format): Format => {
    const hasBudget = (format.maxDecodedBytes ?? Infinity) < Infinity;
    const limits = hasBudget ? given : { maxDecodedBytes, ...given };
    if (!made.has(format)) made.set(format, format.with(limits));
    return made.get(format)!;
  };
  const formats = new Map(options.formats?.map((format) => [format.name, limited(format)]));
  const find = (name: string): Format | undefined => {
    const registered = formats.has(name) ? undefined : formatNamed(name);
    if (registered !== undefined) formats.set(name, limited(registered));
    return formats.get(name);
  };
  const { protocol, format } = options;
  return {
    maxMessageBytes,
    maxDecodedBytes,
    maxCallsInFlight: limit("maxCallsInFlight", DEFAULT_PEER_LIMITS.maxCallsInFlight),
    maxBytesInFlight: limit("maxBytesInFlight", DEFAULT_PEER_LIMITS.maxBytesInFlight),
    maxWaitingCalls: limit("maxWaitingCalls", 100_000, 0),
    maxOpeningBytes: limit("maxOpeningBytes", 8192),
    openingTimeout: limit("openingTimeout", 10_000),
    heartbeat: limit("heartbeat", defaultHeartbeat, 0),
    protocol: protocol === undefined
      ? undefined
      : protocolNamed(protocol) ?? unknown("protocol", protocol, protocolNames()),
    format: typeof format === "string"
      ? find(format) ?? unknown("format", format, formatNames())
      : format && limited(format),
    formatNamed: find,
    cleanContext,
  };
}

/** Fails now, not at the first connection, if the format does not suit the protocol. */
export function checkWire(settings: LinkSettings, role: "client" | "server"): void {
  const noShape = () => undefined;
  const out = new ByteWriter();
  try {
    settings.protocol?.open({
      ...settings,
      role,
      out,
      argumentShape: noShape,
      resultShape: noShape,
    });
  } catch (cause) {
    throw toRpcError(cause, "invalid_argument");
  }
}

function unknown(what: string, name: string, known: string[]): never {
  const message = `Unknown ${what} ${quote(String(name))}: choose one of ${known.join(", ")}`;
  throw new RpcError("invalid_argument", message);
}
