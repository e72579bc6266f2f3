import { printable } from "../codec/printable.ts";
import { ConfigError } from "../host/config/config_error.ts";
import { loadConfig, type LoadConfigOptions, locateConfig } from "../host/config/load_config.ts";
import { Host, type HostOptions } from "../host/host.ts";
import { moduleUrl } from "../server/module_services.ts";
import { configOptions } from "./config_flags.ts";
import { becomeServer, log } from "./serving_process.ts";
import { enterProject } from "./user_project.ts";

const SIDE_SERVICES = ["rpc", "status", "metrics"];

/** Runs the application server until a signal or a failure stops it. */
export async function serveConfig(options: LoadConfigOptions & HostOptions): Promise<void> {
  const asked = configOptions({ ...options, override: options.overrides });
  const { file, directory } = locateConfig(asked);
  // As in RoadRunner, commands, sockets and paths are all relative to this directory.
  Deno.chdir(directory);
  const load = () => loadConfig({ ...asked, config: file, workdir: directory });
  const parsed = load();
  await enterProject(parsed.config.plugins.map(moduleUrl), true);

  const host = new Host(options);
  becomeServer((text) => {
    const [message, ...stack] = text.split("\n");
    host.log.error(message, stack.length > 0 ? { stack: stack.map((line) => line.trim()) } : {});
  });
  let isStopping = false;
  let isReloadWaiting = false;
  const stop = () => {
    // A second signal is an order not to wait. The pools kill their workers on exit.
    if (isStopping) Deno.exit(1);
    isStopping = true;
    host.log.info("Stopping once the work in flight is done; signal again to stop now");
    host.stop();
  };
  const reload = () => {
    if (isReloadWaiting) return;
    isReloadWaiting = true;
    // The file is read when its turn comes, so one reload serves a burst. The host logs a refusal.
    host.reload(() => (isReloadWaiting = false, load())).catch(() => {});
  };
  const handlers: [Deno.Signal, () => void][] = [["SIGINT", stop], ["SIGTERM", stop]];
  if (Deno.build.os !== "windows") handlers.push(["SIGHUP", reload]);

  let hasServices = false;
  host.events.on("service.started", ({ service }) => hasServices ||= service !== "on_init");

  for (const [signal, handler] of handlers) Deno.addSignalListener(signal, handler);
  try {
    await host.start(parsed).catch((error) => {
      if (!isStopping) throw error;
    });
    if (!hasServices && !isStopping) {
      throw new ConfigError(
        { file: file ?? "-o" },
        "nothing to serve: it has no http or rpc section",
      );
    }
    announce(host);
    await host.stopped;
  } finally {
    await host.stop();
    for (const [signal, handler] of handlers) Deno.removeSignalListener(signal, handler);
  }
}

/** Prints the listeners, the site's first, and from then on those that a reload opens. */
function announce(host: Host): void {
  const print = (service: string, address: string) =>
    log(printable(`listening on ${address}${service === "http" ? "" : ` (${service})`}`));
  const services = Object.entries(host.addresses)
    .sort(([a], [b]) => SIDE_SERVICES.indexOf(a) - SIDE_SERVICES.indexOf(b));
  for (const [service, addresses] of services) for (const one of addresses) print(service, one);
  host.events.on("listening", ({ service, address }) => print(service, address));
}
