import type { Server } from "../../mod.ts";
import type { MetricsConfig } from "../config/host_config.ts";
import type { Service } from "../container/service.ts";
import { Metrics, serveObservability } from "../metrics/mod.ts";

/** Serves `/metrics` for the pools, the HTTP front and the control bus. */
export function metricsService(bus: Server): Service<MetricsConfig> {
  // One for the host's life, so that counters survive a move to another address.
  let metrics: Metrics | undefined;
  return {
    name: "metrics",
    configure: (_, config) => config.metrics,
    async start({ address, debug_page: debugPage }, context) {
      metrics ??= new Metrics().watchServer(bus).watchPools(() =>
        Object.fromEntries(context.pools())
      );
      const endpoint = await serveObservability({ address, debugPage, metrics });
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
}
