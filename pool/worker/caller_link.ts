import { RpcError } from "../../base/rpc_error.ts";
import { Caller } from "../../client/caller.ts";
import { Client } from "../../client/client.ts";
import type { PendingCall } from "../../client/pending_call.ts";
import type { Route } from "../../client/route.ts";
import type { Features } from "../../codec/protocol.ts";
import type { Peer, ResponseMetadata } from "../../server/context.ts";
import type { Link } from "../../transport/link.ts";
import type { LinkHandle } from "../../transport/link_handle.ts";
import type { Account } from "../../transport/memory_budget.ts";
import { CLOSE_LINK_METHOD, LINK_KEY, type OriginDescription } from "../control/messages.ts";
import { RelayedHeaders } from "./relayed_headers.ts";

/** A worker's `context.link`: a connection to the host, with callbacks by way of the host. */
export class CallerLink implements LinkHandle, Route {
  readonly protocol: string;
  readonly features: Features;
  readonly closed: Promise<void>;
  readonly #id: string;
  readonly #relay: Link;
  readonly #caller: Caller;
  readonly #ended = Promise.withResolvers<void>();
  peer: Peer;
  /** Pays for the decoded arguments of its calls, if they were passed on undecoded. */
  account: Account | undefined;

  constructor(relay: Link, { link, protocol, features, peer }: OriginDescription) {
    this.protocol = protocol;
    this.features = features;
    this.peer = peer;
    this.closed = this.#ended.promise;
    this.#id = String(link);
    this.#relay = relay;
    this.#caller = relay.caller as Caller | undefined ?? new Caller(relay);
  }

  responseFor(id: number): ResponseMetadata {
    return {
      headers: new RelayedHeaders(this.#relay, id, "responseHeaders"),
      trailers: new RelayedHeaders(this.#relay, id, "responseTrailers"),
    };
  }

  addresses(): string[] {
    return [""];
  }

  start(call: PendingCall): void {
    if (!this.features.callbacks) {
      const message = `${this.protocol} cannot carry calls back to the client`;
      return call.fail(new RpcError("unimplemented", message));
    }
    const metadata = { ...call.options.metadata, [LINK_KEY]: this.#id };
    this.#caller.start(Object.assign(call, { options: { ...call.options, metadata } }));
  }

  recover(call: PendingCall, error: RpcError): void {
    call.fail(error);
  }

  /** A client that closes gives its error, and leaves the link open. A handler gives none. */
  close(error?: RpcError): Promise<void> {
    const metadata = { [LINK_KEY]: this.#id };
    if (error) this.#caller.abandon(this, error);
    else new Client(this.#caller.link).notify(CLOSE_LINK_METHOD, undefined, { metadata });
    return Promise.resolve();
  }

  onClosed(): void {
    this.account?.close();
    this.#ended.resolve();
  }
}
