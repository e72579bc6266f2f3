import { RpcError } from "../base/rpc_error.ts";
import type { Features } from "../codec/protocol.ts";
import type { Link } from "../transport/link.ts";
import { Caller } from "./caller.ts";
import type { PendingCall } from "./pending_call.ts";
import type { Route } from "./route.ts";

/** Calls back over a link that belongs to someone else, and so leaves it open. */
export class LinkRoute implements Route {
  readonly protocol: string;
  readonly features: Features;
  readonly #link: Link;
  readonly #caller: Caller;

  constructor(link: Link) {
    if (!link.features.callbacks) {
      throw new RpcError("unimplemented", `${link.protocol} cannot carry calls back to the client`);
    }
    this.protocol = link.protocol;
    this.features = link.features;
    this.#link = link;
    this.#caller = link.caller as Caller | undefined ?? new Caller(link);
  }

  addresses(): string[] {
    return [""];
  }

  start(call: PendingCall): void {
    const { isListening, error } = this.#link;
    if (isListening) this.#caller.start(call);
    else call.fail(error ?? new RpcError("unavailable", "The peer closed the connection"));
  }

  recover(call: PendingCall, error: RpcError): void {
    call.fail(error);
  }

  close(error: RpcError): Promise<void> {
    this.#caller.abandon(this, error);
    return Promise.resolve();
  }
}
