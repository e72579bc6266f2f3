// Metrics of calls and pools in Prometheus's text format, and the debug page.
export { Metrics, type MetricsOptions } from "./metrics.ts";
export {
  type ObservabilityOptions,
  type ObservabilityServer,
  serveObservability,
} from "./serve_observability.ts";
