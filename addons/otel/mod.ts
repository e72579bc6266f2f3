/**
 * OpenTelemetry spans for calls, linked across processes by W3C trace context in metadata.
 *
 * @module
 */
export { clientTracing, serverTracing, type TracingOptions } from "./interceptors.ts";
