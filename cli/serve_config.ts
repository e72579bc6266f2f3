import { printable } from "../base/printable.ts";
import { ConfigError } from "../host/config/config_error.ts";
import type { HostConfig } from "../host/config/host_config.ts";
import { loadConfig, type LoadConfigOptions, locateConfig } from "../host/config/load_config.ts";
import { Host, type HostOptions } from "../host/host.ts";
import { moduleUrl } from "../server/module_services.ts";
import { configOptions } from "./config_flags.ts";
import { lifetime } from "./lifetime.ts";
import { becomeServer, log } from "./serving_process.ts";
import { enterProject } from "./user_project.ts";

const SIDE_SERVICES = ["rpc", "status", "metrics"];

/** Where `ferry serve` and `rr serve` differ. */
interface Manner {
  adapt(config: HostConfig): HostConfig;
  /** Called once the host serves. */
  announce(host: Host): void;
}

/** Runs the application server until a signal or a failure stops it. */
export async function serveConfig(
  options: LoadConfigOptions & HostOptions,
  manner: Manner = { adapt: (config) => config, announce },
): Promise<void> {
  const asked = configOptions({ ...options, override: options.overrides });
  const { file, directory } = locateConfig(asked);
  // As in RoadRunner, commands, sockets and paths are all relative to this directory.
  Deno.chdir(directory);
  const load = () => {
    const parsed = loadConfig({ ...asked, config: file, workdir: directory });
    return { ...parsed, config: manner.adapt(parsed.config) };
  };
  const parsed = load();
  await enterProject(parsed.config.plugins.map(moduleUrl), true);

  const host = new Host(options);
  becomeServer((text) => {
    const [message, ...stack] = text.split("\n");
    host.log.error(message, stack.length > 0 ? { stack: stack.map((line) => line.trim()) } : {});
  });
  let isReloadWaiting = false;
  const reload = () => {
    if (isReloadWaiting) return;
    isReloadWaiting = true;
    // The file is read when its turn comes, so one reload serves a burst. The host logs a refusal.
    host.reload(() => (isReloadWaiting = false, load())).catch(() => {});
  };
  using life = lifetime(host.log.warn, reload);
  life.stopped.then(() => {
    host.log.info("Stopping once the work in flight is done; signal again to stop now");
    host.stop();
  });

  let hasServices = false;
  host.events.on("service.started", ({ service }) => hasServices ||= service !== "on_init");

  try {
    await host.start(parsed).catch((error) => {
      if (!life.signal.aborted) throw error;
    });
    if (!hasServices && !life.signal.aborted) {
      throw new ConfigError(
        { file: file ?? "-o" },
        "nothing to serve: it has no http or rpc section",
      );
    }
    manner.announce(host);
    life.ready();
    await host.stopped;
  } finally {
    await host.stop();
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
