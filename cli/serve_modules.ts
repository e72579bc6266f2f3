import { printable, quote } from "../codec/printable.ts";
import { toRpcError } from "../codec/rpc_error.ts";
import type { ServerLimits } from "../host/host.ts";
import type { Authenticate } from "../mod.ts";
import { failureLog } from "../server/failure_log.ts";
import type { Context } from "../server/context.ts";
import { interceptorsOfModule, loadServices, moduleUrl } from "../server/module_services.ts";
import { checkOrigins } from "../server/origins.ts";
import { Server } from "../server/server.ts";
import type { ServerInterceptor } from "../server/services.ts";
import { isAsyncIterable } from "../transport/stream_window.ts";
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
import { lifetime } from "./lifetime.ts";
import { becomeServer, log } from "./serving_process.ts";
import { enterProject } from "./user_project.ts";

export const MODULE_FLAGS = {
  ...CONNECTION_FLAGS,
  listen: { type: "string", multiple: true },
  origin: { type: "string", multiple: true },
  proto: { type: "string", multiple: true },
  "proto-path": { type: "string", multiple: true },
  workers: { type: "string" },
  watch: { type: "boolean" },
  metrics: { type: "string" },
  "debug-page": { type: "boolean" },
  grace: { type: "string" },
} as const;

interface ModuleFlags extends ConnectionFlags {
  readonly listen?: string[];
  readonly origin?: string[];
  readonly proto?: string[];
  readonly "proto-path"?: string[];
  readonly workers?: string;
  readonly watch?: boolean;
  readonly metrics?: string;
  readonly "debug-page"?: boolean;
  readonly grace?: string;
  readonly verbose?: boolean;
  readonly debug?: boolean;
}

const DEFAULT_ADDRESS = "tcp://127.0.0.1:7070";

/** Serves modules until a signal says to stop, and then drains. */
export async function serveModules(
  modules: string[],
  flags: ModuleFlags,
  { maxConnections, ...limits }: ServerLimits,
): Promise<void> {
  const { addresses, wire, tls, grace, workers, token } = planOf(flags);
  const hasWorkers = workers !== undefined || flags.watch;
  if (!hasWorkers) await enterProject(modules.map(moduleUrl), flags.proto !== undefined);
  becomeServer(log);
  await using cleanup = new AsyncDisposableStack();
  const { signal, stopped, ready } = cleanup.use(lifetime(log));

  const authenticate = token === undefined ? undefined : await tokenCheck(token);
  const proto = flags.proto &&
    await (await import("../grpc/mod.ts")).loadProto(flags.proto, { paths: flags["proto-path"] });
  const server = new Server({
    proto,
    ...limits,
    origins: flags.origin,
    authenticate,
    onError: logFailure,
  });
  if (flags.verbose || flags.debug) server.use(logCall);
  let pool;
  if (hasWorkers) {
    const { serveInWorkers } = await import("./serve_workers.ts");
    pool = cleanup.use(
      await serveInWorkers(server, modules, { workers, watch: flags.watch, limits, signal }),
    );
  } else {
    const services = await Promise.race([loadServices(modules), stopped]);
    if (services === undefined) return;
    for (const [name, service] of services) server.register(name, service);
    for (const path of modules) {
      for (const each of interceptorsOfModule(await import(moduleUrl(path)))) server.use(each);
    }
  }
  if (flags.metrics !== undefined) {
    const { serveObservability } = await import("../addons/metrics/mod.ts");
    const pools = Object.fromEntries(pool === undefined ? [] : [["default", pool]]);
    const address = addressOf(flags.metrics).replace(/^tcp:\/\//, "");
    const options = { address, server, pools: () => pools, debugPage: flags["debug-page"] };
    log(`metrics on ${cleanup.use(await serveObservability(options)).address}/metrics`);
  }

  cleanup.defer(() => server.close({ grace }));
  const listeners = [];
  for (const address of addresses) {
    listeners.push(
      await server.listen(address, {
        ...wire,
        maxConnections,
        tls: isTls(address) ? tls : undefined,
      }),
    );
  }
  for (const { address } of listeners) log(printable(`listening on ${address}`));
  ready();
  await stopped;
}

const isTls = (address: string): boolean => /^tls:/i.test(address);

/** Checks every flag before anything starts. */
function planOf(flags: ModuleFlags) {
  const addresses = (flags.listen ?? [DEFAULT_ADDRESS]).map(addressOf);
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
  return {
    addresses,
    tls,
    wire: wireOf(flags, "server"),
    grace: flags.grace === undefined ? undefined : durationOf("--grace", flags.grace),
    workers: flags.workers === undefined ? undefined : Number(flags.workers),
    token: tokenOf(flags),
  };
}

/** Compares digests, so that the time taken says nothing of the token or its length. */
async function tokenCheck(expected: string): Promise<Authenticate> {
  const { createHash, timingSafeEqual } = await import("node:crypto");
  const digest = (text: string) => createHash("sha256").update(text).digest();
  const wanted = digest(expected);
  return ({ token }) => token !== undefined && timingSafeEqual(digest(token), wanted);
}

const reportFailure = failureLog(log);

function logFailure(error: unknown, { method }: Context): void {
  reportFailure(`${method} failed`, error);
}

const logCall: ServerInterceptor = async (call, next) => {
  const start = performance.now();
  let outcome = "ok";
  try {
    const result = await next();
    if (isAsyncIterable(result)) outcome = "stream opened";
    return result;
  } catch (error) {
    outcome = toRpcError(error).code;
    throw error;
  } finally {
    const time = (performance.now() - start).toFixed(1);
    log(printable(`${call.context.peer.address} ${call.method} ${outcome} ${time} ms`));
  }
};
