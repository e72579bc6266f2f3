import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { checkCount } from "../base/counts.ts";
import { quote } from "../base/printable.ts";
import { parseAddress } from "../transport/net/address.ts";
import { relayFormat } from "./control/extensions.ts";
import type { ServersLimits } from "./control/messages.ts";
import type { CrewSettings, Driver } from "./driver/driver.ts";
import { DEFAULT_LIMITS, type WorkerLimits, type WorkerProtocol } from "./driver/settings.ts";
import { nativeDriver } from "./native/driver.ts";
import { workerCommand } from "./native/worker_command.ts";
import type { PoolOptions } from "./options.ts";
import { roadRunnerDriver } from "./roadrunner/driver.ts";
import { pairedFrames, singleFrames } from "./roadrunner/job_frames.ts";

const DRIVERS: Record<WorkerProtocol, Driver> = {
  "ferry": nativeDriver,
  "roadrunner2": roadRunnerDriver(singleFrames),
  "roadrunner1": roadRunnerDriver(pairedFrames("goridge2")),
  "roadrunner1.0": roadRunnerDriver(pairedFrames("goridge2.0")),
};

/** An option that is Ferry's own: a `Driver` to use in place of the protocol's. */
export const OWN_DRIVER = Symbol("own driver");

/**
 * Another: the limits of a server that need not decode the workers' calls. It must have only the
 * built-in formats, and no interceptor that looks at an argument or a result.
 */
export const PASSING = Symbol("passing");

export async function settingsOf(
  options: PoolOptions & { [OWN_DRIVER]?: Driver; [PASSING]?: ServersLimits },
): Promise<CrewSettings> {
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
    driver: options[OWN_DRIVER] ?? DRIVERS[protocol],
    relay: relayOf(options),
    env: options.env ?? {},
    cwd,
    numWorkers: checkCount("numWorkers", options.numWorkers ?? navigator.hardwareConcurrency),
    callsPerWorker: freshWorkers ? 1 : callsPerWorker,
    freshWorkers,
    outliveSignals: options.outliveSignals ?? false,
    maxDecodedBytes: limitOf("maxDecodedBytes", options.maxDecodedBytes),
    maxDepth: limitOf("maxDepth", options.maxDepth),
    passing: options[PASSING],
    watchInterval: checkCount("watchInterval", Math.ceil(options.watchInterval ?? 1000)),
  };
}

function limitsOf(options: PoolOptions): WorkerLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof WorkerLimits)[]) {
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
  if (!Object.hasOwn(DRIVERS, protocol)) {
    const known = Object.keys(DRIVERS).join(", ");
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

function relayOf({ relay, cwd, command, protocol }: PoolOptions): string | undefined {
  // A program of the user's own may have no permission to open a socket.
  const needsSocket = Deno.build.os === "windows" && !(command && protocol === "ferry");
  if (relay === undefined) return needsSocket ? "tcp://127.0.0.1:0" : undefined;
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
