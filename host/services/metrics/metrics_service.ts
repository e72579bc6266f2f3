// The `metrics` section: the host's metrics, and the collectors that workers declare.
import { Metrics } from "../../../addons/metrics/mod.ts";
import { serveWithin } from "../../../addons/metrics/serve_observability.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import type { MetricsConfig } from "../../config/host_config.ts";
import { key, off } from "../../config/key.ts";
import { block } from "../../config/section.ts";
import { describe } from "../../config/syntax/node.ts";
import * as kinds from "../../config/values.ts";
import type { BuiltIn, HostParts } from "../../container/built_in.ts";
import type { ServiceContext } from "../../container/service.ts";
import type { Declaration } from "./collector.ts";
import { Collectors } from "./collectors.ts";
import { readCollect } from "./declarations.ts";
import { metricsMethods } from "./metrics_methods.ts";
import { workerMetrics } from "./worker_metrics.ts";

interface MetricsSettings extends Omit<MetricsConfig, "collect"> {
  readonly collect: ReadonlyMap<string, Declaration>;
}

/** What is no section is only a warning, so that the file still starts. */
const collectors: kinds.Kind<unknown> = (node, reading) => {
  if (node.kind === "map") return block.kind(node, reading);
  const isEmpty = node.kind === "list" ? node.items.length === 0 : node.text === "";
  if (!isEmpty) reading.warn(node, `not served: expected a section, got ${describe(node)}`);
};

/** Ferry's metrics, then those under RoadRunner's names, then the application's. */
class HostMetrics extends Metrics {
  readonly collectors = new Collectors();

  constructor(readonly context: ServiceContext, readonly host: HostParts) {
    super();
    this.watchServer(host.bus).watchPools(() => Object.fromEntries(context.pools()));
  }

  override async text(): Promise<string> {
    const parts = await Promise.all([
      super.text(),
      ...[...this.context.pools()].map(([name, pool]) => workerMetrics(name, pool)),
      // A service whose broker is away must not take the others' figures with it.
      ...[...this.host.running().values()].map((running) =>
        Promise.try(() => running.metrics?.()).catch(() => "")
      ),
    ]);
    const own = parts.join("");
    return own + this.collectors.textAfter(own);
  }
}

/** One for each host's life, so that counters survive a move to another address. */
const kept = new WeakMap<HostParts, HostMetrics>();

/** Serves `/metrics`, and takes the application's metrics over the bus. */
export const metricsService: BuiltIn<MetricsSettings> = {
  name: "metrics",
  isAside: true,
  keys: {
    keys: {
      "metrics.address": key(kinds.hostPort, "127.0.0.1:2112"),
      "metrics.debug_page": off,
      "metrics.collect": { kind: collectors, isDictionary: true },
    },
    optional: ["metrics"],
  },
  configure: (_, { metrics }, warn) =>
    metrics && { ...metrics, collect: readCollect(metrics.collect, warn) },
  async start({ address, debug_page: debugPage, collect }, context, host) {
    const metrics = kept.get(host) ?? new HostMetrics(context, host);
    kept.set(host, metrics);
    const endpoint = await serveWithin(host.budget, { address, debugPage, metrics });
    metrics.collectors.configure(collect, (error) => context.log.error(messageOf(error)));
    const unwatch = metrics.watchHttp(context.events);
    context.listening(endpoint.address);
    return {
      rpc: metricsMethods(metrics.collectors),
      stop() {
        unwatch();
        return endpoint.close();
      },
    };
  },
};
