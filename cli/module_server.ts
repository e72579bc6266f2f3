// The server of `ferry serve MODULE...`, in whichever process it runs.
import type { Metrics } from "../addons/metrics/mod.ts";
import { printable } from "../base/printable.ts";
import { toRpcError } from "../base/rpc_error.ts";
import type { Pool } from "../pool/mod.ts";
import type { Authenticate } from "../server/admission.ts";
import type { Context } from "../server/context.ts";
import { failureLog } from "../server/failure_log.ts";
import { interceptorsOfModule, loadServices, moduleUrl } from "../server/module_services.ts";
import { type ListenOptions, Server } from "../server/server.ts";
import type { ServerInterceptor } from "../server/services.ts";
import { isAsyncIterable } from "../transport/streams/window.ts";
import { addressOf } from "./connection_flags.ts";
import { isTls, type Plan } from "./serve_plan.ts";
import { log } from "./serving_process.ts";

/** A server with no services yet. */
export async function newServer({ flags, limits, token }: Plan): Promise<Server> {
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
  return server;
}

export async function registerModules(server: Server, modules: string[]): Promise<Server> {
  for (const [name, service] of await loadServices(modules)) server.register(name, service);
  for (const path of modules) {
    for (const each of interceptorsOfModule(await import(moduleUrl(path)))) server.use(each);
  }
  return server;
}

export function listenOptions({ wire, maxConnections, tls }: Plan, address: string): ListenOptions {
  return { ...wire, maxConnections, tls: isTls(address) ? tls : undefined };
}

/** Serves `--metrics`, if that was given. `watch` says whose calls they count. */
export async function serveMetrics(
  { flags }: Plan,
  pool: Pool | undefined,
  watch: (metrics: Metrics) => Metrics,
): Promise<AsyncDisposable | undefined> {
  if (flags.metrics === undefined) return undefined;
  const { Metrics, serveObservability } = await import("../addons/metrics/mod.ts");
  const listener = await serveObservability({
    address: addressOf(flags.metrics).replace(/^tcp:\/\//, ""),
    metrics: watch(new Metrics()),
    pools: pool && (() => ({ default: pool })),
    debugPage: flags["debug-page"],
  });
  log(`metrics on ${listener.address}/metrics`);
  return listener;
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
