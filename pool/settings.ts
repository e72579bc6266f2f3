import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Format } from "../codec/format.ts";
import { quote } from "../codec/printable.ts";
import { parseAddress } from "../transport/address.ts";
import { relayFormat } from "./native/extensions.ts";
import { workerCommand } from "./native/worker_command.ts";
import type { PoolOptions, WorkerProtocol } from "./options.ts";

const PROTOCOLS: readonly WorkerProtocol[] = [
  "ferry",
  "roadrunner2",
  "roadrunner1",
  "roadrunner1.0",
];

/** Each is off at 0. */
const DEFAULT_LIMITS = {
  maxJobs: 0,
  maxQueueSize: 10_000,
  maxMessageBytes: 64 * 1024 * 1024,
  allocateTimeout: 60_000,
  relayTimeout: 60_000,
  destroyTimeout: 60_000,
  drainTimeout: 60_000,
  cancelTimeout: 5000,
  streamTimeout: 60_000,
  maxMemory: 0,
  ttl: 0,
  idleTtl: 0,
  execTtl: 0,
};

type Limits = Record<keyof typeof DEFAULT_LIMITS, number>;

/** A pool's options, checked and complete. A limit that is off is `Infinity`. */
export interface Settings extends Readonly<Limits> {
  readonly command: readonly string[];
  /** URLs of the modules that TypeScript workers serve. */
  readonly modules: readonly string[];
  /** The URL of the module that has the extensions. */
  readonly extensions: string | undefined;
  readonly relayFormat: Format;
  readonly protocol: WorkerProtocol;
  /** Nothing if the choice is left to the protocol. */
  readonly relay: string | undefined;
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string | undefined;
  readonly numWorkers: number;
  readonly callsPerWorker: number;
  readonly freshWorkers: boolean;
  readonly outliveSignals: boolean;
  /** Nothing where a connection's default holds. */
  readonly maxDecodedBytes: number | undefined;
  readonly maxDepth: number | undefined;
  readonly watchInterval: number;
}

export async function settingsOf(options: PoolOptions): Promise<Settings> {
  const { cwd, freshWorkers = false } = options;
  const protocol = protocolOf(options);
  const callsPerWorker = checkCount("callsPerWorker", options.callsPerWorker ?? 1);
  if (callsPerWorker > 1 && protocol !== "ferry") {
    throw new RangeError(`A ${protocol} worker runs one job at a time: leave out callsPerWorker`);
  }
  const limits = limitsOf(options);
  const modules = (options.modules ?? []).map((module) => moduleUrl(module, cwd));
  const extensions = options.extensions && moduleUrl(options.extensions, cwd);
  if (extensions && protocol !== "ferry") {
    throw new RangeError(`A ${protocol} worker takes bytes: leave out extensions`);
  }
  return {
    ...limits,
    maxJobs: freshWorkers ? 1 : limits.maxJobs,
    command: await commandOf({ ...options, extensions }, modules),
    modules,
    extensions,
    relayFormat: await relayFormat(extensions),
    protocol,
    relay: relayOf(options),
    env: options.env ?? {},
    cwd,
    numWorkers: checkCount("numWorkers", options.numWorkers ?? navigator.hardwareConcurrency),
    callsPerWorker: freshWorkers ? 1 : callsPerWorker,
    freshWorkers,
    outliveSignals: options.outliveSignals ?? false,
    maxDecodedBytes: limitOf("maxDecodedBytes", options.maxDecodedBytes),
    maxDepth: limitOf("maxDepth", options.maxDepth),
    watchInterval: checkCount("watchInterval", Math.ceil(options.watchInterval ?? 1000)),
  };
}

export function checkCount(name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 1) return value;
  throw new RangeError(`${name} must be a whole number of at least 1, not ${String(value)}`);
}

function limitsOf(options: PoolOptions): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    limits[name] = limitOf(name, options[name] ?? limits[name])!;
  }
  return limits;
}

function limitOf(name: string, value: number | undefined): number | undefined {
  if (value === undefined) return undefined;
  if (typeof value === "number" && value >= 0) return value || Infinity;
  throw new RangeError(`${name} must be a number of at least 0, not ${quote(String(value))}`);
}

function protocolOf({ protocol, modules }: PoolOptions): WorkerProtocol {
  if (protocol === undefined) return modules ? "ferry" : "roadrunner2";
  if (!PROTOCOLS.includes(protocol)) {
    const known = PROTOCOLS.join(", ");
    throw new RangeError(`No worker protocol is named ${quote(String(protocol))}. Known: ${known}`);
  }
  if (modules && protocol !== "ferry") {
    throw new RangeError(`Workers made from modules speak ferry, not ${protocol}`);
  }
  return protocol;
}

function commandOf(options: PoolOptions, modules: readonly string[]): string[] | Promise<string[]> {
  const { command, permissions, config } = options;
  if ((command === undefined) === (modules.length === 0)) {
    throw new TypeError("A pool needs either a command or at least one module, and not both");
  }
  if (command === undefined) return workerCommand(modules, options);
  if (permissions || config) {
    throw new TypeError("The options permissions and config go with modules, not with a command");
  }
  const words = typeof command === "string" ? command.trim().split(/\s+/) : [...command];
  if (!words[0]) throw new TypeError("The pool's command is empty");
  return words;
}

function relayOf({ relay, cwd }: PoolOptions): string | undefined {
  if (relay === undefined) return Deno.build.os === "windows" ? "tcp://127.0.0.1:0" : undefined;
  if (relay === "pipes") return relay;
  if (!/^(tcp|unix):\/\//i.test(relay)) {
    throw new RangeError(`A relay is pipes, tcp://host:port or unix://path, not ${quote(relay)}`);
  }
  const address = parseAddress(relay);
  // The workers look for a relative path in their own directory.
  return address.scheme === "unix" && cwd ? `unix://${resolve(cwd, address.path)}` : relay;
}

function moduleUrl(module: string | URL, cwd: string | undefined): string {
  const text = String(module);
  return /^[a-z]{2,}:/.test(text) ? text : pathToFileURL(resolve(cwd ?? ".", text)).href;
}
