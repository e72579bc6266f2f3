import { List } from "../base/list.ts";
import { RpcError } from "../base/rpc_error.ts";
import type { Features, Protocol } from "../codec/protocol.ts";
import { type Caller, DELIVERY_MILLISECONDS, tooManyWaiting } from "./caller.ts";
import { type Connect, Endpoint, type EndpointOwner } from "./endpoint.ts";
import type { Holder, PendingCall } from "./pending_call.ts";
import type { Route } from "./route.ts";
import { Status } from "./status.ts";

interface BalancerOptions {
  readonly protocol: Pick<Protocol, "name" | "features">;
  readonly connect: Connect;
  readonly reconnect: boolean;
  readonly leastPending: boolean;
  readonly maxWaitingCalls: number;
}

/** With no server up, a call waits for the next attempt to connect only if it is due this soon. */
const PATIENCE_MILLISECONDS = 250;
/** How often a call is sent again when it never ran, and when it may have. */
const MAX_RETRIES = { unstarted: 16, idempotent: 3 };

/** Spreads a client's calls over its servers, of which there may be just one. */
export class Balancer implements Route, Holder, EndpointOwner {
  readonly protocol: string;
  readonly features: Features;
  readonly connect: Connect;
  readonly reconnect: boolean;
  /** Aborts when the client closes. */
  readonly lifetime = new AbortController();
  readonly status: Status = new Status(() => this.#scheduleRetry());
  endpoints: Endpoint[] = [];

  readonly #options: BalancerOptions;
  #ready: Caller[] = [];
  /** Every open connection, those that are finishing their last calls too. */
  readonly #callers = new Set<Caller>();
  /** Calls that wait for a connection. */
  readonly #waiting = new List<PendingCall>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #onNoneWaiting: (() => void) | undefined;
  #turn = 0;
  #closedWith: RpcError | undefined;

  constructor(options: BalancerOptions) {
    this.#options = options;
    this.protocol = options.protocol.name;
    this.features = options.protocol.features;
    this.connect = options.connect;
    this.reconnect = options.reconnect;
  }

  addresses(): string[] {
    return this.endpoints.map((endpoint) => endpoint.address);
  }

  /** Replaces the list of servers, and connects to the new ones. */
  setAddresses(addresses: readonly string[]): void {
    if (this.#closedWith !== undefined) return;
    const known = new Map(this.endpoints.map((endpoint) => [endpoint.address, endpoint]));
    const wanted = new Set(addresses);
    this.endpoints = Array.from(
      wanted,
      (address) => known.get(address) ?? new Endpoint(address, this),
    );
    for (const [address, endpoint] of known) if (!wanted.has(address)) endpoint.remove();
    this.#connectDue();
    this.onEndpointChange();
  }

  start(call: PendingCall): void {
    if (this.#ready.length < this.endpoints.length) this.#connectDue();
    const caller = this.#choose(call);
    if (caller !== undefined) return caller.start(call);
    const { maxWaitingCalls } = this.#options;
    if (this.#waiting.size >= maxWaitingCalls) return call.fail(tooManyWaiting(maxWaitingCalls));
    call.waitingSince = performance.now();
    if (!this.#hasHope(call)) return call.fail(this.failure(call.address));
    call.holder = this;
    this.#waiting.push(call);
    if (this.#timer === undefined) this.#scheduleRetry();
  }

  recover(call: PendingCall, error: RpcError, unstarted: boolean): void {
    // Items that have been pulled or delivered cannot be taken back.
    const isRepeatable = call.inflow === undefined && call.outflow === undefined;
    const allowed = unstarted
      ? MAX_RETRIES.unstarted
      : call.options.idempotent
      ? MAX_RETRIES.idempotent
      : 0;
    if (this.#closedWith !== undefined) call.fail(this.#closedWith);
    else if (isRepeatable && call.retries++ < allowed) this.start(call);
    else call.fail(error);
  }

  withdraw(call: PendingCall): void {
    this.#waiting.remove(call);
    call.holder = undefined;
    if (this.#waiting.size > 0) return;
    this.#scheduleRetry();
    this.#onNoneWaiting?.();
  }

  adopt(caller: Caller): void {
    this.#callers.add(caller);
    caller.link.closed.then(() => this.#callers.delete(caller));
  }

  onEndpointChange(): void {
    const hadServer = this.#ready.length > 0;
    const ready = this.endpoints.filter(({ caller }) => caller !== undefined);
    const live = ready.filter(({ isInterrupted }) => !isInterrupted);
    // An interrupted session takes calls, but they would wait for it.
    this.#ready = (live.length > 0 ? live : ready).map(({ caller }) => caller!);
    if (hadServer && this.#ready.length === 0 && this.reconnect) {
      // A server that came back during its back-off may be the only one left.
      const soon = performance.now() + PATIENCE_MILLISECONDS / 2;
      for (const endpoint of this.endpoints) endpoint.retryAt = Math.min(endpoint.retryAt, soon);
    }
    for (const call of this.#waiting.toArray()) {
      if (call.holder !== this) continue;
      const caller = this.#choose(call);
      if (caller === undefined && this.#hasHope(call)) continue;
      this.withdraw(call);
      if (caller === undefined) call.fail(this.failure(call.address));
      else caller.start(call);
    }
    const mayReturn = this.reconnect || this.endpoints.some(({ state }) => state !== "down");
    if (live.length > 0) this.status.set("connected");
    else this.status.set(mayReturn || this.endpoints.length === 0 ? "reconnecting" : "closed");
    this.#scheduleRetry();
  }

  /** Says why no server, or not the one at `address`, can be reached. */
  failure(address?: string): RpcError {
    const errors = this.#candidates(address).flatMap(({ error }) => error ?? []);
    if (errors.length === 0) return new RpcError("unavailable", "No server's address is known");
    if (errors.length === 1) return errors[0];
    const code = errors.every(({ code }) => code === errors[0].code)
      ? errors[0].code
      : "unavailable";
    const reasons = errors.slice(0, 3).map(({ message }) => message).join("; ");
    return new RpcError(code, `None of ${errors.length} servers can be reached: ${reasons}`);
  }

  async close(error: RpcError): Promise<void> {
    this.#closedWith = error;
    this.lifetime.abort();
    this.#scheduleRetry();
    for (const call of this.#waiting.toArray()) if (!call.oneWay) call.abandon(error);
    for (const caller of this.#callers) caller.abandon(this, error);
    const timer = setTimeout(() => {
      for (const call of this.#waiting.toArray()) call.abandon(error);
      for (const { link } of this.#callers) link.abort();
    }, DELIVERY_MILLISECONDS);
    if (this.#waiting.size > 0) await new Promise<void>((resolve) => this.#onNoneWaiting = resolve);
    for (const endpoint of this.endpoints) endpoint.remove();
    await Promise.all(this.endpoints.map((endpoint) => endpoint.attempt));
    for (const caller of this.#callers) caller.endOnce("delivered");
    await Promise.all(Array.from(this.#callers, ({ link }) => link.closed));
    clearTimeout(timer);
  }

  #choose({ address }: PendingCall): Caller | undefined {
    if (address !== undefined) return this.#candidates(address)[0]?.caller;
    const ready = this.#ready;
    if (ready.length <= 1) return ready[0];
    const turn = this.#turn = (this.#turn + 1) % ready.length;
    let best = ready[turn];
    // Starting from the next in turn shares out the ties.
    for (let step = 1; this.#options.leastPending && step < ready.length; step++) {
      const other = ready[(turn + step) % ready.length];
      if (other.load < best.load) best = other;
    }
    return best;
  }

  #candidates(address: string | undefined): Endpoint[] {
    return this.endpoints.filter((endpoint) =>
      address === undefined || endpoint.address === address
    );
  }

  /** True while a server has not failed since the call began to wait, and is or will soon be tried. */
  #hasHope({ address, waitingSince }: PendingCall): boolean {
    return this.#candidates(address).some(({ state, failedAt, retryAt }) =>
      failedAt < waitingSince &&
      (state === "connecting" || retryAt <= waitingSince + PATIENCE_MILLISECONDS)
    );
  }

  #connectDue(): void {
    const now = performance.now();
    for (const endpoint of this.endpoints) endpoint.connectIfDue(now);
  }

  /** Keeps one timer, for the next attempt to connect, and only while someone waits for it. */
  #scheduleRetry(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#waiting.size === 0 && !this.status.isAwaited) return;
    const due = Math.min(...this.endpoints.map((e) => e.state === "down" ? e.retryAt : Infinity));
    if (due === Infinity) return;
    this.#timer = setTimeout(() => {
      this.#connectDue();
      this.#scheduleRetry();
    }, Math.max(Math.ceil(due - performance.now()), 0));
  }
}
