export { Metrics, type MetricsOptions } from "./metrics.ts";
export {
  type ObservabilityOptions,
  type ObservabilityServer,
  serveObservability,
} from "./serve_observability.ts";
