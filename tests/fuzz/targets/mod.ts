// Every target by its name. Each is loaded only by the child that runs it.
import { formatNames } from "../../../codec/formats/registry.ts";
import { protocolNames } from "../../../codec/protocols/registry.ts";
import type { Target } from "../target.ts";

export const TARGETS_MODULE = import.meta.url;

export const targets = new Map<string, () => Promise<Target>>();

for (const name of formatNames()) {
  targets.set(name, async () => (await import("./format.ts")).formatTarget(name));
}
for (const name of protocolNames()) {
  targets.set(name, async () => (await import("./protocol.ts")).protocolTarget(name));
}
targets.set("json-syntax", async () => (await import("./json_syntax.ts")).jsonSyntax);
targets.set("fetch-responses", async () => (await import("./fetch_responses.ts")).fetchResponses);
for (const name of ["msgpack", "cbor", "json"]) {
  targets.set(`exact-${name}`, async () => (await import("./exact.ts")).exactTarget(name));
}
targets.set("memory", async () => (await import("./memory.ts")).memory);
targets.set("detector", async () => (await import("./detector.ts")).detector);
targets.set("goridge-frames", async () => (await import("./goridge_frames.ts")).goridgeFrames);
targets.set("worker-replies", async () => (await import("./worker_replies.ts")).workerReplies);
targets.set("http1", async () => (await import("./http_wire.ts")).http1);
targets.set("http2", async () => (await import("./http_wire.ts")).http2);
targets.set("http-calls", async () => (await import("./http_calls.ts")).plainCalls);
targets.set("grpc-calls", async () => (await import("./http_calls.ts")).envelopedCalls);
targets.set("grpc-responses", async () => (await import("./grpc_responses.ts")).grpcResponses);
targets.set("proto-files", async () => (await import("./proto_files.ts")).protoFiles);
targets.set("websocket", async () => (await import("./websocket.ts")).webSocketFrames);
targets.set("resumption", async () => (await import("./websocket.ts")).resumedSession);
targets.set("http-context", async () => (await import("./http_context.ts")).httpContext);
targets.set("http-forms", async () => (await import("./http_forms.ts")).httpForms);
targets.set("http-cookies", async () => (await import("./http_cookies.ts")).httpCookies);
targets.set("config", async () => (await import("./config.ts")).config);
targets.set("env-file", async () => (await import("./env_file.ts")).envFile);
targets.set("http-headers", async () => (await import("./http_headers.ts")).httpHeaders);
targets.set("bus-calls", async () => (await import("./bus_calls.ts")).busCalls);
targets.set("plugin-replies", async () => (await import("./plugin_replies.ts")).pluginReplies);
