import { printable } from "../base/printable.ts";
import type { ServerLimits } from "../host/host.ts";
import { PORTS_VARIABLE } from "../pool/direct/messages.ts";
import { moduleUrl } from "../server/module_services.ts";
import { lifetime } from "./lifetime.ts";
import { listenOptions, newServer, registerModules, serveMetrics } from "./module_server.ts";
import { type ModuleFlags, planOf } from "./serve_plan.ts";
import { becomeServer, log } from "./serving_process.ts";
import { enterProject } from "./user_project.ts";

/** Serves modules until a signal says to stop, and then drains. */
export async function serveModules(
  modules: string[],
  flags: ModuleFlags,
  limits: ServerLimits,
): Promise<void> {
  const plan = planOf(modules, flags, limits);
  const hasFront = !flags.direct && (plan.workers !== undefined || flags.watch);
  // Such a worker is in the project already, since it has its host's flags.
  const isDirectWorker = flags.direct && Deno.env.has(PORTS_VARIABLE);
  if (!hasFront && !isDirectWorker) {
    await enterProject(modules.map(moduleUrl), flags.proto !== undefined);
  }
  becomeServer(log);
  if (flags.direct) {
    const { serveAsDirectWorker, superviseDirect } = await import("./serve_direct.ts");
    return await (isDirectWorker ? serveAsDirectWorker : superviseDirect)(plan);
  }

  await using cleanup = new AsyncDisposableStack();
  const front = hasFront ? await import("./serve_workers.ts") : undefined;
  const workers = front && new front.Workers(modules, flags.watch);
  const { signal, stopped, ready } = cleanup.use(
    lifetime(log, workers && (() => workers.reload())),
  );
  const server = await newServer(plan);
  let pool;
  if (workers) {
    pool = cleanup.use(await workers.startBehind(server, plan, signal));
  } else if (await Promise.race([registerModules(server, modules), stopped]) === undefined) {
    return;
  }
  cleanup.use(await serveMetrics(plan, pool, (metrics) => metrics.watchServer(server)));

  cleanup.defer(() => server.close({ grace: plan.grace }));
  const listeners = [];
  for (const address of plan.addresses) {
    listeners.push(await server.listen(address, listenOptions(plan, address)));
  }
  for (const { address } of listeners) log(printable(`listening on ${address}`));
  ready();
  await stopped;
}
