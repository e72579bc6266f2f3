import {
  createTraceState,
  isSpanContextValid,
  propagation,
  type TextMapPropagator,
  trace,
} from "@opentelemetry/api";

const TRACEPARENT = /^(?!ff)([\da-f]{2})-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(-.*)?$/;

/** W3C Trace Context. The API package has no propagator; its default one carries nothing. */
const traceContext: TextMapPropagator<Record<string, string>> = {
  fields: () => ["traceparent", "tracestate"],
  inject(context, metadata) {
    const span = trace.getSpanContext(context);
    if (span === undefined || !isSpanContextValid(span)) return;
    const flags = span.traceFlags.toString(16).padStart(2, "0");
    metadata.traceparent = `00-${span.traceId}-${span.spanId}-${flags}`;
    const state = span.traceState?.serialize();
    if (state) metadata.tracestate = state;
    else delete metadata.tracestate;
  },
  extract(context, { traceparent = "", tracestate }) {
    const [, version, traceId, spanId, flags, more] = TRACEPARENT.exec(traceparent.trim()) ?? [];
    // Only later versions may have more fields.
    if (version === undefined || (version === "00" && more !== undefined)) return context;
    const traceState = tracestate ? createTraceState(tracestate) : undefined;
    const span = { traceId, spanId, traceFlags: parseInt(flags, 16), traceState, isRemote: true };
    return isSpanContextValid(span) ? trace.setSpanContext(context, span) : context;
  },
};

/** The application's propagator, which may add baggage; or trace context alone if it set none. */
export function currentPropagator(): Pick<typeof propagation, "inject" | "extract"> {
  return propagation.fields().length > 0 ? propagation : traceContext as typeof propagation;
}
