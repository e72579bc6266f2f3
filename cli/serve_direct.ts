// `ferry serve --direct`. The host runs its own command line again as each worker.
import type { Metrics } from "../addons/metrics/metrics.ts";
import type { WorkerCounts } from "../addons/metrics/worker_metrics.ts";
import { printable } from "../base/printable.ts";
import { DirectDriver } from "../pool/direct/driver.ts";
import { HANDOVER_MILLISECONDS, OPENING_MILLISECONDS } from "../pool/direct/messages.ts";
import { SharedPort } from "../pool/direct/shared_port.ts";
import { inheritPorts, obeyHost } from "../pool/direct/worker.ts";
import { OWN_DRIVER } from "../pool/settings.ts";
import { PLAIN_LISTENER } from "../transport/net/sockets.ts";
import { SOCKET_HEARTBEAT } from "../transport/settings.ts";
import { lifetime } from "./lifetime.ts";
import { listenOptions, newServer, registerModules, serveMetrics } from "./module_server.ts";
import { denoFlags } from "./relaunch.ts";
import type { Plan } from "./serve_plan.ts";
import { Workers } from "./serve_workers.ts";
import { log } from "./serving_process.ts";

/** A worker's time to exit, once it has cancelled the calls that outlasted their grace. */
const EXIT_MILLISECONDS = 2000;

/** Opens the ports, and keeps workers on them until a signal says to stop. */
export async function superviseDirect(plan: Plan): Promise<void> {
  const { workers: numWorkers = 1, grace, limits: { heartbeat = SOCKET_HEARTBEAT } } = plan;
  await using cleanup = new AsyncDisposableStack();
  const workers = new Workers(plan.modules, plan.flags.watch);
  const { signal, stopped, ready } = cleanup.use(lifetime(log, () => workers.reload()));
  const ports: SharedPort[] = [];
  const closePorts = () => ports.forEach((port) => port.close());
  cleanup.defer(closePorts);
  for (const address of plan.addresses) ports.push(await SharedPort.open(address, numWorkers));

  const driver = new DirectDriver(ports, heartbeat || Infinity);
  const script = Deno.build.standalone ? [] : ["run", ...denoFlags(), Deno.mainModule];
  const options = {
    command: [Deno.execPath(), ...script, ...Deno.args],
    protocol: "ferry",
    numWorkers,
    destroyTimeout: OPENING_MILLISECONDS + HANDOVER_MILLISECONDS + grace + EXIT_MILLISECONDS,
    [OWN_DRIVER]: driver,
  } as const;
  const pool = cleanup.use(await workers.start(options, signal));
  cleanup.use(await serveMetrics(plan, pool, (it) => it.watchWorkers(driver as WorkerCounts)));
  // The metrics stay up while the workers drain.
  cleanup.defer(() => {
    driver.isClosing = true;
    const closed = pool.close();
    closePorts();
    return closed;
  });
  for (const { address } of ports) log(printable(`listening on ${address}`));
  ready();
  await stopped;
}

/** Serves the modules on the host's ports, until the host says to stop. */
export async function serveAsDirectWorker(plan: Plan): Promise<void> {
  const ports = inheritPorts();
  const shareOf = (total?: number) => total && Math.floor(total / (plan.workers ?? 1));
  const own: Plan = {
    ...plan,
    maxConnections: shareOf(plan.maxConnections),
    limits: { ...plan.limits, maxBufferedBytes: shareOf(plan.limits.maxBufferedBytes) },
  };
  const server = await newServer(own);
  await registerModules(server, plan.modules);
  let metrics: Metrics | undefined;
  if (plan.flags.metrics !== undefined) {
    metrics = new (await import("../addons/metrics/metrics.ts")).Metrics().watchServer(server);
  }
  for (const port of ports) {
    const options = { ...listenOptions(own, port.address), [PLAIN_LISTENER]: port };
    await server.listen(port.address, options);
  }
  await obeyHost({ server, ports, grace: plan.grace, counts: () => metrics?.serverCounts() });
}
