import { type RpcError, toRpcError } from "../base/rpc_error.ts";
import type { Caller } from "./caller.ts";
import { backOff } from "./pause.ts";

/** Told that a session has lost its connection and waits for another, and that it has one again. */
export type OnInterruption = (isInterrupted: boolean) => void;

/** Opens a connection to an address, and gives it once it takes calls. */
export type Connect = (
  address: string,
  signal: AbortSignal,
  onInterruption: OnInterruption,
) => Promise<Caller>;

export interface EndpointOwner {
  readonly connect: Connect;
  readonly reconnect: boolean;
  /** Takes charge of closing a new connection. */
  adopt(caller: Caller): void;
  onEndpointChange(): void;
}

const FIRST_BACK_OFF = 50;
const MAX_BACK_OFF = 3000;
/** A connection that is lost sooner than this counts as a failure to connect. */
const STABLE_MILLISECONDS = 1000;

/** One server's address, and the connection to it. It reconnects on demand, so it has no timer. */
export class Endpoint {
  readonly address: string;
  state: "down" | "connecting" | "ready" | "removed" = "down";
  /** Set while it is ready. */
  caller: Caller | undefined;
  /** True while it is ready, but its session is between two connections. */
  isInterrupted = false;
  /** Why it last went down. */
  error: RpcError | undefined;
  /** When connecting last failed, and when it may be tried again, by `performance.now()`. */
  failedAt = -Infinity;
  retryAt = 0;
  /** Settles when the attempt to connect that is under way has ended. */
  attempt: Promise<void> | undefined;
  readonly #owner: EndpointOwner;
  #controller: AbortController | undefined;
  #failures = 0;

  constructor(address: string, owner: EndpointOwner) {
    this.address = address;
    this.#owner = owner;
  }

  connectIfDue(now: number): void {
    if (this.state !== "down" || this.retryAt > now) return;
    this.state = "connecting";
    this.isInterrupted = false;
    const controller = this.#controller = new AbortController();
    const onInterruption = (isInterrupted: boolean) => {
      // A session that is finishing its last calls no longer speaks for the address.
      if (this.#controller !== controller) return;
      this.isInterrupted = isInterrupted;
      this.#owner.onEndpointChange();
    };
    this.attempt = this.#owner.connect(this.address, controller.signal, onInterruption).then(
      (caller) => this.#connected(caller),
      (cause) => {
        this.failedAt = performance.now();
        this.#down(toRpcError(cause, "unavailable"), true);
      },
    );
  }

  /** Leaves the rotation for good. Calls in flight go on. */
  remove(): void {
    const { state, caller } = this;
    this.state = "removed";
    this.caller = undefined;
    if (state === "connecting") this.#controller!.abort();
    caller?.endOnce("answered");
  }

  #connected(caller: Caller): void {
    this.#owner.adopt(caller);
    if (this.state === "removed") return caller.link.abort();
    if (caller.retired !== undefined) {
      this.failedAt = performance.now();
      return this.#down(caller.retired, true);
    }
    const since = performance.now();
    caller.onRetire = (error, wasAnnounced) => {
      this.#down(error, !wasAnnounced && performance.now() - since < STABLE_MILLISECONDS);
    };
    this.state = "ready";
    this.caller = caller;
    this.#owner.onEndpointChange();
  }

  #down(error: RpcError, isFailure: boolean): void {
    if (this.state === "removed") return;
    this.#failures = isFailure ? this.#failures + 1 : 0;
    const delay = isFailure ? backOff(this.#failures, FIRST_BACK_OFF, MAX_BACK_OFF) : 0;
    this.retryAt = this.#owner.reconnect ? performance.now() + delay : Infinity;
    this.state = "down";
    this.caller = undefined;
    this.error = error;
    this.#owner.onEndpointChange();
  }
}
