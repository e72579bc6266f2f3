import { Metrics } from "../../../addons/metrics/mod.ts";
import { serveWithin } from "../../../addons/metrics/serve_observability.ts";
import type { MetricsConfig } from "../../config/host_config.ts";
import { key, off } from "../../config/key.ts";
import * as kinds from "../../config/values.ts";
import type { BuiltIn, HostParts } from "../../container/built_in.ts";

/** One for each host's life, so that counters survive a move to another address. */
const kept = new WeakMap<HostParts, Metrics>();

/** Serves `/metrics` for the pools, the HTTP front and the control bus. */
export const metricsService: BuiltIn<MetricsConfig> = {
  name: "metrics",
  keys: {
    keys: { "metrics.address": key(kinds.hostPort, "127.0.0.1:2112"), "metrics.debug_page": off },
    optional: ["metrics"],
    unserved: ["metrics.collect"],
  },
  configure: (_, config) => config.metrics,
  async start({ address, debug_page: debugPage }, context, host) {
    const metrics = kept.get(host) ??
      new Metrics().watchServer(host.bus).watchPools(() => Object.fromEntries(context.pools()));
    kept.set(host, metrics);
    const endpoint = await serveWithin(host.budget, { address, debugPage, metrics });
    const unwatch = metrics.watchHttp(context.events);
    context.listening(endpoint.address);
    return {
      stop() {
        unwatch();
        return endpoint.close();
      },
    };
  },
};
