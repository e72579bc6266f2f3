/**
 * Typed calls between processes, with no IDL and no build step.
 *
 * @example
 * ```ts
 * import { dial, Server } from "@ferry/rpc";
 *
 * const Arith = { Multiply: ({ A, B }: { A: number; B: number }) => A * B };
 *
 * await using server = new Server();
 * server.register("Arith", Arith);
 * const listener = await server.listen("tcp://127.0.0.1:0");
 *
 * await using client = await dial(listener.address);
 * console.log(await client.service<typeof Arith>("Arith").Multiply({ A: 7, B: 6 }));
 * ```
 *
 * @module
 */
export { dial, type DialOptions, type DialTarget } from "./dial.ts";
export type { OpenConnection } from "./dial/portable.ts";

export type { CallPromise } from "./client/call_promise.ts";
export { type BroadcastResult, Client } from "./client/client.ts";
export { type DeclaredError, isErrorOf } from "./client/declared_errors.ts";
export type { Discovery } from "./client/discovery.ts";
export { dnsSrv, type DnsSrvOptions } from "./client/dns_srv.ts";
export type { CallOptions, ClientCall, ClientInterceptor } from "./client/options.ts";
export type {
  MethodOptions,
  Remote,
  RemoteArgument,
  RemoteMethod,
  RemoteResult,
} from "./client/remote.ts";
export type { ClientState } from "./client/status.ts";
export type { Cannot, Extended, Received, Sendable } from "./client/travel.ts";

export type { Context, Peer } from "./server/context.ts";
export type { ErrorMakers } from "./server/declared_errors.ts";
export type { ErrorListener } from "./server/dispatcher.ts";
export type { Listener } from "./server/listener.ts";
export {
  type Checked,
  type Method,
  method,
  type MethodMaker,
  type Outcome,
} from "./server/method.ts";
export { group, type Passed, type Scope, scope, type ScopeInterceptor } from "./server/scope.ts";
export type { Group, ScopedGroup, Servable } from "./server/service_types.ts";
export { type ListenOptions, Server, type ServerOptions } from "./server/server.ts";
export type { MethodInfo, ServerCall, ServerInterceptor } from "./server/services.ts";
export type { Authenticate, Credentials } from "./server/admission.ts";

export type { Channel, StreamPair } from "./transport/channel.ts";
export type { LinkHandle } from "./transport/link_handle.ts";
export type { Limits, WireChoice } from "./transport/settings.ts";
export type { PeerCertificate, TlsOptions } from "./transport/net/tls.ts";

export type {
  Declares,
  ErrorDeclaration,
  ErrorDeclarations,
  Grouped,
} from "./codec/declarations.ts";
export type { Metadata } from "./codec/message.ts";
export { type Params, params } from "./codec/params.ts";
export { type ErrorCode, RpcError } from "./base/rpc_error.ts";
export type { PortLike } from "./transport/port_channel.ts";
export type { WebSocketLike } from "./transport/websocket/channel.ts";
