import {
  type Attributes,
  context as contexts,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
} from "@opentelemetry/api";
import type {
  ClientInterceptor,
  Context,
  ErrorCode,
  Metadata,
  ServerInterceptor,
} from "../../mod.ts";
import { asAnswered, type CallEnd, observeCall } from "../observe_call.ts";
import { currentPropagator } from "./trace_context.ts";

/** Settings for `clientTracing` and `serverTracing`. */
export interface TracingOptions {
  /** An OpenTelemetry `TracerProvider`. The default is the global one. */
  tracerProvider?: { getTracer(name: string): object };
  /** Added to every span, such as a client's `server.address`. */
  attributes?: Readonly<Record<string, string | number | boolean>>;
}

/** As in the conventions for gRPC: other codes are the caller's fault, and no error of the server. */
const SERVER_FAULTS: ReadonlySet<ErrorCode> = new Set([
  "unknown",
  "deadline_exceeded",
  "unimplemented",
  "internal",
  "unavailable",
  "data_loss",
]);

/** For `client.use`: a span for each call, sent along where the protocol can carry metadata. */
export function clientTracing(options: TracingOptions = {}): ClientInterceptor {
  const tracer = tracerOf(options);
  return (call, next) => {
    const attributes = attributesOf(call.method, options);
    const span = tracer.startSpan(call.method, { kind: SpanKind.CLIENT, attributes });
    const active = trace.setSpan(contexts.active(), span);
    const metadata = { ...call.options.metadata };
    if (call.features.metadata) currentPropagator().inject(active, metadata);
    const send = () => next({ ...call, options: { ...call.options, metadata } });
    return observeCall(() => contexts.with(active, send), ending(span, () => true));
  };
}

/** For `server.use`: a span for each call, a child of the caller's, and active in the handler. */
export function serverTracing(options: TracingOptions = {}): ServerInterceptor {
  const tracer = tracerOf(options);
  return (call, next) => {
    const propagator = currentPropagator();
    // Not the active context: that is of whoever happened to open the listener.
    const caller = propagator.extract(ROOT_CONTEXT, call.context.metadata);
    const attributes = attributesOf(call.method, options);
    const [, host, port] = /^\w+:\/\/\[?(.*?)\]?:(\d+)$/.exec(call.context.peer.address) ?? [];
    if (host) {
      Object.assign(attributes, { "network.peer.address": host, "network.peer.port": +port });
    }
    const span = tracer.startSpan(call.method, { kind: SpanKind.SERVER, attributes }, caller);
    const active = trace.setSpan(caller, span);
    // A pool passes the metadata on, which makes its worker's span a child of this one.
    const metadata = { ...call.context.metadata };
    propagator.inject(active, metadata);
    return observeCall(
      () => next({ ...call, context: withMetadata(call.context, metadata) }),
      asAnswered(call.context, ending(span, (code) => SERVER_FAULTS.has(code))),
      (step) => contexts.with(active, step),
    );
  };
}

function tracerOf({ tracerProvider = trace.getTracerProvider() }: TracingOptions): Tracer {
  return tracerProvider.getTracer("@ferry/rpc") as Tracer;
}

function attributesOf(method: string, { attributes }: TracingOptions): Attributes {
  return { "rpc.system.name": "ferry", "rpc.method": method, ...attributes };
}

function ending(span: Span, isError: (code: ErrorCode) => boolean): CallEnd {
  return (error) => {
    span.setAttribute("rpc.status_code", error?.code ?? "ok");
    if (error !== undefined && isError(error.code)) {
      span.setAttribute("error.type", error.code);
      span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
    }
    span.end();
  };
}

function withMetadata(context: Context, metadata: Metadata): Context {
  const { method, signal, deadline, peer, link, params } = context;
  return { ...context, method, signal, deadline, peer, link, params, metadata };
}
