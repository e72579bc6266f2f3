// Every export is a promise: a name may be added to this list, and never taken from it.
import config from "../deno.json" with { type: "json" };
import { assert } from "./support/assert.ts";
import { projectPath, runDeno } from "./support/cli.ts";

const EXPORTED = {
  ".": `
    Authenticate BroadcastResult CallOptions CallPromise Cannot Channel Checked Client ClientCall
    ClientInterceptor ClientState Context Credentials DeclaredError Declares DialOptions DialTarget
    Discovery
    DnsSrvOptions ErrorCode ErrorDeclaration ErrorDeclarations ErrorListener ErrorMakers Extended
    Group Grouped Limits LinkHandle ListenOptions Listener Metadata Method MethodInfo MethodMaker
    MethodOptions OpenConnection Outcome Params Passed Peer PeerCertificate PortLike Received Remote RemoteArgument
    RemoteMethod RemoteResult RpcError Scope ScopeInterceptor ScopedGroup Sendable Servable Server
    ServerCall ServerInterceptor ServerOptions StreamPair TlsOptions WebSocketLike WireChoice dial dnsSrv group
    isErrorOf method params scope`,
  "./client": `
    BroadcastResult CallOptions CallPromise Cannot Channel Client ClientCall ClientInterceptor
    ClientState DeclaredError DialOptions DialTarget Discovery ErrorCode Extended Limits Metadata
    MethodOptions OpenConnection Params PortLike Received Remote RemoteArgument RemoteMethod RemoteResult
    RpcError Sendable StreamPair TlsOptions WebSocketLike WireChoice dial isErrorOf params`,
  "./codec": `
    ByteWriter Call Cancel CborSimple CborTag CodecError ErrorCode Extension Features Field
    FieldOptions FieldValue Fields Format FormatDefinition FormatOptions Goodbye Heartbeat Hello
    Infer Input Message Metadata PeerLimits Protocol Raw Reply RpcError SchemaIssue SchemaResult
    Shape ShapeBuilders ShapeJsonSchema StandardSchema StreamMessage StructOptions StructShape
    StructValue UnknownExtension ValueDecoder ValueEncoder Wire WireOptions binc cbor defineFormat
    encodeAs formatNamed formatNames gob json msgpack registerFormat registerProtocol simple t`,
  "./grpc": `
    DecodeLimits MessageCodec Proto ProtoMessage ProtoMethod ProtoOptions loadProto`,
  "./goridge": `
    Channel Frame FrameError FrameFault GoridgeVersion OutgoingFrame Relay RelayOptions
    STREAM_BITS StreamPair V1_FLAGS V2_FLAGS V3_FLAGS protobufBytes`,
  "./pool": `
    ContextCodec ExecOptions ExecReply Payload Pool PoolCallOptions PoolError PoolErrorDetails
    PoolErrorKind PoolEvent PoolOptions PoolStats ReplyPart RetireReason WorkerInfo WorkerProtocol
    WorkerState describeEvent`,
  "./worker": `
    FetchHandler FetchInfo WorkerOptions serveWorker`,
  "./host": `
    CommandLine ConfigError CorsConfig Events HeadersConfig Host HostConfig HostEvents HostOptions
    HttpConfig HttpMiddleware HttpRequestInfo LoadConfigOptions LogFields LogSettings Logger
    LogsConfig Metrics MetricsConfig MetricsOptions ObservabilityOptions ObservabilityServer
    OnInitConfig ParseConfigOptions ParsedConfig Place Plugin PoolConfig RpcConfig RunningService
    ServerConfig ServerLimits Service ServiceContext SslConfig StaticConfig StatusConfig SupervisorConfig
    UploadsConfig loadConfig parseConfig serveObservability`,
  "./etcd": `
    Discovery EtcdDiscoveryOptions EtcdOptions EtcdRegisterOptions EtcdRegistration etcdDiscovery
    etcdRegister`,
  "./queue": `
    BatchJob ConsumeOptions DeadLetter Delivery FullQueue Job MemoryQueueOptions NatsQueueLimits
    NatsQueueOptions PushOptions Queue QueueCounts QueueEvent QueueFront QueueStats
    SqliteQueueOptions consume memoryQueue natsQueue sqliteQueue`,
  "./otel": `
    TracingOptions clientTracing serverTracing`,
  "./cli": ``,
  "./rr": "",
};

async function exportedNames(path) {
  const { nodes } = JSON.parse((await runDeno(["doc", "--json", projectPath(path)])).stdout);
  return Object.values(nodes)[0].symbols
    .filter(({ declarations }) => declarations.some((it) => it.declarationKind !== "private"))
    .map(({ name }) => name).sort();
}

Deno.test("each entry point exports exactly its pinned values and types", async () => {
  assert.deepEqual(Object.keys(config.exports), Object.keys(EXPORTED));
  for (const [entry, path] of Object.entries(config.exports)) {
    assert.deepEqual(await exportedNames(path), EXPORTED[entry].match(/\w+/g) ?? [], entry);
  }
});
