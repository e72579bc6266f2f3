// The server that Connect's conformance runner starts. Its argument is the folder of the runner's
// .proto files. It reads its settings from standard input, and writes its port to standard output.
import { loadProto } from "../../../grpc/mod.ts";
import { RpcError, Server } from "../../../mod.ts";

const PACKAGE = "connectrpc.conformance.v1";
const [root] = Deno.args;
const files = ["service", "server_compat"].map((name) =>
  `${root}/connectrpc/conformance/v1/${name}.proto`
);
const proto = await loadProto(files, { paths: [root] });

const any = (type, value) => ({ "@type": `type.googleapis.com/${PACKAGE}.${type}`, ...value });

function pause(milliseconds, { signal }) {
  if (!milliseconds) return;
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    signal.addEventListener("abort", () => resolve(clearTimeout(timer)));
  });
}

function infoOf(type, requests, { metadata, deadline }) {
  return {
    requestHeaders: Object.entries(metadata).map(([name, value]) => ({ name, value: [value] })),
    timeoutMs: deadline === undefined ? undefined : Math.round(deadline - Date.now()),
    requests: requests.map((request) => any(type, request)),
  };
}

function setMetadata(definition, context) {
  for (const part of ["responseHeaders", "responseTrailers"]) {
    for (const { name, value } of definition?.[part] ?? []) {
      for (const each of value) context[part].append(name, each);
    }
  }
}

function errorOf({ code, message = "", details }, info) {
  const data = info ? [...details, any("ConformancePayload.RequestInfo", info)] : details;
  const name = code.slice("CODE_".length).toLowerCase().replace("canceled", "cancelled");
  return new RpcError(name, message, { data: data.length > 0 ? data : undefined });
}

async function answer(type, requests, context) {
  const definition = requests[0]?.responseDefinition;
  const requestInfo = infoOf(type, requests, context);
  setMetadata(definition, context);
  await pause(definition?.responseDelayMs, context);
  if (definition?.error) throw errorOf(definition.error, requestInfo);
  return { payload: { data: definition?.responseData, requestInfo } };
}

async function* answerInItems(type, requests, context) {
  const definition = requests[0]?.responseDefinition;
  let requestInfo = infoOf(type, requests, context);
  setMetadata(definition, context);
  for (const data of definition?.responseData ?? []) {
    await pause(definition.responseDelayMs, context);
    yield { payload: { data, requestInfo } };
    requestInfo = undefined;
  }
  if (definition?.error) throw errorOf(definition.error, requestInfo);
}

async function* BidiStream(stream, context) {
  const type = "BidiStreamRequest";
  const requests = [];
  let first, sent = 0;
  for await (const request of stream) {
    first ??= request;
    requests.push(request);
    if (!first.fullDuplex) continue;
    if (request === first) setMetadata(first.responseDefinition, context);
    const data = first.responseDefinition?.responseData[sent];
    if (data === undefined) break;
    const info = infoOf(type, requests.splice(0), context);
    await pause(first.responseDefinition.responseDelayMs, context);
    yield { payload: { data, requestInfo: sent++ === 0 ? info : { requests: info.requests } } };
  }
  if (!first?.fullDuplex) return yield* answerInItems(type, requests, context);
  const { responseData = [], error } = first.responseDefinition ?? {};
  for (const data of responseData.slice(sent)) yield { payload: { data } };
  if (error) throw errorOf(error, sent === 0 ? infoOf(type, requests, context) : undefined);
}

const ConformanceService = {
  Unary: (request, context) => answer("UnaryRequest", [request], context),
  IdempotentUnary: (request, context) => answer("IdempotentUnaryRequest", [request], context),
  ClientStream: async (requests, context) =>
    answer("ClientStreamRequest", await Array.fromAsync(requests), context),
  ServerStream: (request, context) => answerInItems("ServerStreamRequest", [request], context),
  BidiStream,
  Unimplemented() {
    throw new RpcError("unimplemented", "As its name says");
  },
};

/** Each message on the standard streams comes behind its length. */
async function readSettings() {
  let bytes = new Uint8Array(0);
  for await (const chunk of Deno.stdin.readable.values({ preventCancel: true })) {
    bytes = Uint8Array.of(...bytes, ...chunk);
    if (bytes.length >= 4 && bytes.length >= 4 + new DataView(bytes.buffer).getUint32(0)) break;
  }
  return proto.message(`${PACKAGE}.ServerCompatRequest`).binary.decode(bytes.subarray(4));
}

const { useTls, serverCreds, clientTlsCert, messageReceiveLimit } = await readSettings();
const pem = (bytes) => new TextDecoder().decode(bytes) || undefined;
const tls = useTls
  ? { cert: pem(serverCreds.cert), key: pem(serverCreds.key), ca: pem(clientTlsCert) }
  : undefined;
const server = new Server({
  proto,
  maxMessageBytes: messageReceiveLimit || undefined,
  // The runner asks for errors of the code `internal`, which a server would print.
  onError: (error) => error instanceof RpcError || console.error(error),
});
server.register("ConformanceService", ConformanceService);
const { address } = await server.listen(`${tls ? "tls" : "tcp"}://127.0.0.1:0`, { tls });
const response = proto.message(`${PACKAGE}.ServerCompatResponse`).binary.encode({
  host: "127.0.0.1",
  port: Number(new URL(address).port),
  pemCert: serverCreds?.cert,
}, 4);
new DataView(response.buffer, response.byteOffset).setUint32(0, response.length - 4);
await new Blob([response]).stream().pipeTo(Deno.stdout.writable, { preventClose: true });
