import type { Server } from "../../../mod.ts";
import type { MemoryBudget } from "../../../transport/memory_budget.ts";
import type { MetricsConfig } from "../../config/host_config.ts";
import type { Service } from "../../container/service.ts";
import { Metrics } from "../../../addons/metrics/mod.ts";
import { serveWithin } from "../../../addons/metrics/serve_observability.ts";

/** Serves `/metrics` for the pools, the HTTP front and the control bus. */
export function metricsService(bus: Server, budget: MemoryBudget): Service<MetricsConfig> {
  // One for the host's life, so that counters survive a move to another address.
  let metrics: Metrics | undefined;
  return {
    name: "metrics",
    configure: (_, config) => config.metrics,
    async start({ address, debug_page: debugPage }, context) {
      metrics ??= new Metrics().watchServer(bus).watchPools(() =>
        Object.fromEntries(context.pools())
      );
      const endpoint = await serveWithin(budget, { address, debugPage, metrics });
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
