/**
 * The application server as a library: RoadRunner's configuration, and a container of services.
 *
 * ```ts
 * import { Host, parseConfig } from "@ferry/rpc/host";
 *
 * await using host = new Host();
 * host.register({ name: "clock", start: () => ({ rpc: { Now: () => Date.now() } }) });
 * await host.start(parseConfig("rpc: { listen: tcp://127.0.0.1:0 }"));
 * console.log(host.addresses.rpc);
 * ```
 *
 * @module
 */
export { ConfigError, type Place } from "./config/config_error.ts";
export type * from "./config/host_config.ts";
export { loadConfig, type LoadConfigOptions } from "./config/load_config.ts";
export { parseConfig, type ParseConfigOptions } from "./config/parse_config.ts";
export type { ParsedConfig } from "./config/parsed_config.ts";
export type { Events, HostEvents } from "./container/events.ts";
export type { LogFields, Logger } from "./container/logger.ts";
export type * from "./container/service.ts";
export { Host, type HostOptions, type Plugin, type ServerLimits } from "./host.ts";
export {
  Metrics,
  type MetricsOptions,
  type ObservabilityOptions,
  type ObservabilityServer,
  serveObservability,
} from "../addons/metrics/mod.ts";
