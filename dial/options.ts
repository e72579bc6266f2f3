import type { Proto } from "../codec/protobuf/proto.ts";
import type { Limits, WireChoice } from "../transport/link_settings.ts";
import type { TlsOptions } from "../transport/net/certificates.ts";

/** Settings of a client. */
export interface DialOptions extends Limits, WireChoice {
  /** Milliseconds for each call that gives no timeout of its own. GeeRPC servers are told it. */
  readonly timeout?: number;
  /** The option `exact` for the calls of typed proxies. With `true`, none falls back to plain values. */
  readonly exact?: boolean;
  /** What the server may call back: objects are services, and functions have bare names. */
  readonly services?: Readonly<Record<string, object>>;
  /** The credential for the server's `authenticate` hook. A function is asked anew each time. */
  readonly token?: string | (() => string | undefined | Promise<string | undefined>);
  /** The certificates of a `tls://` address. */
  readonly tls?: TlsOptions;
  /** Makes the requests to an `http://` or `https://` address. Default: the global `fetch`. */
  readonly fetch?: (url: string, init: RequestInit) => Response | Promise<Response>;
  /** For the protocol `grpc`: what `loadProto` gave. Without it, the server is asked by reflection. */
  readonly proto?: Proto;
  /** For the protocol `grpc`: compresses what is sent. */
  readonly compression?: "gzip";
  /** How calls are spread over several servers. Default `round-robin`. */
  readonly balance?: "round-robin" | "least-pending";
  /** Whether a later call opens a lost connection again. Default true. */
  readonly reconnect?: boolean;
  /** Milliseconds for which a session outlives its connection, if the server agrees. Default 0. */
  readonly resume?: number;
}
