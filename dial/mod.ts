/**
 * The client alone, for browsers and any other runtime. It needs nothing of Deno or Node.
 *
 * @module
 */
export { dial } from "./web.ts";
export { type DeclaredError, isErrorOf } from "../client/declared_errors.ts";
export { type ErrorCode, RpcError } from "../base/rpc_error.ts";

export type { DialTarget } from "./core.ts";
export type { DialOptions } from "./options.ts";
export type { OpenConnection } from "./portable.ts";

export type { CallPromise } from "../client/call_promise.ts";
export type { BroadcastResult, Client } from "../client/client.ts";
export type { Discovery } from "../client/discovery.ts";
export type { CallOptions, ClientCall, ClientInterceptor } from "../client/options.ts";
export type {
  MethodOptions,
  Remote,
  RemoteArgument,
  RemoteMethod,
  RemoteResult,
} from "../client/remote.ts";
export type { ClientState } from "../client/status.ts";
export type { Cannot, Extended, Received, Sendable } from "../client/travel.ts";

export type { Metadata } from "../codec/message.ts";
export { type Params, params } from "../codec/params.ts";
export type { TlsOptions } from "../transport/net/certificates.ts";
export type { Channel, StreamPair } from "../transport/channel.ts";
export type { Limits, WireChoice } from "../transport/link_settings.ts";
export type { PortLike } from "../transport/port_channel.ts";
export type { WebSocketLike } from "../transport/websocket/channel.ts";
