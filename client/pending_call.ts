import type { Listed } from "../base/list.ts";
import { abortError, RpcError } from "../base/rpc_error.ts";
import { type Expiring, forgetDeadline, watchDeadline } from "../transport/deadlines.ts";
import type { Inflow } from "../transport/streams/inflow.ts";
import type { Outflow } from "../transport/streams/outflow.ts";
import { discardStream } from "../transport/streams/window.ts";
import { type Abortable, forgetAbort, watchAbort } from "./abort_watch.ts";
import type { CallOptions } from "./options.ts";
import { rejectSoon } from "./reject_soon.ts";
import type { Route } from "./route.ts";

/** Whoever has a call in hand: a queue, or the connection that sent it. */
export interface Holder {
  /** The caller has given the call up. */
  withdraw(call: PendingCall, error: RpcError): void;
}

/** One call, from its start until it has settled and its connection has let go of it. */
export class PendingCall implements Expiring, Abortable, Listed<PendingCall> {
  readonly route: Route;
  readonly method: string;
  readonly options: CallOptions;
  argument: unknown;
  positional = false;
  stream = false;
  oneWay = false;
  exact = false;
  /** Plain values will not do in place of exact ones. */
  needsExact = false;
  /** The one server that it may go to. */
  address: string | undefined;
  holder: Holder | undefined;
  /** 0 until it is sent. */
  id = 0;
  size = 0;
  settled = false;
  retries = 0;
  /** It was in flight when a connection was lost, so the server may count its time from later. */
  mayBeLate = false;
  /** When it began to wait for a connection. */
  waitingSince = 0;
  inflow: Inflow | undefined;
  outflow: Outflow | undefined;
  expiresAt = 0;
  heapIndex = -1;
  previous: PendingCall | undefined;
  next: PendingCall | undefined;
  readonly #resolve: (value: unknown) => void;
  readonly #reject: (error: RpcError) => void;

  constructor(
    route: Route,
    method: string,
    argument: unknown,
    options: CallOptions,
    resolve: (value: unknown) => void,
    reject: (error: RpcError) => void,
  ) {
    this.route = route;
    this.method = method;
    this.argument = argument;
    this.options = options;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  /** Starts watching the deadline and the signal, either of which may settle the call at once. */
  watch(timeout: number | undefined): void {
    const { signal } = this.options;
    if (signal?.aborted) return this.onAbort(signal.reason);
    if (signal !== undefined) watchAbort(signal, this);
    if (timeout === undefined || timeout === Infinity) return;
    if (timeout <= 0) return this.expire();
    this.expiresAt = performance.now() + timeout;
    watchDeadline(this);
  }

  /** Settles the call if its signal or its deadline has fired, and has yet to reach it. */
  catchUp(): void {
    const { signal } = this.options;
    if (signal?.aborted) this.onAbort(signal.reason);
    else if (this.isOverdue) this.expire();
  }

  get isOverdue(): boolean {
    return this.expiresAt !== 0 && this.expiresAt <= performance.now();
  }

  /** Gives the caller the stream that the result is. The call goes on until that ends. */
  open(inflow: Inflow): void {
    this.inflow = inflow;
    this.#resolve(inflow);
  }

  succeed(result: unknown): void {
    if (!this.#settle()) return;
    if (this.inflow === undefined) this.#resolve(result);
    else this.inflow.end();
  }

  fail(error: RpcError): void {
    if (!this.#settle()) return;
    const named = nameMethod(error, this.method);
    if (this.inflow === undefined) rejectSoon(this.#reject, named);
    else this.inflow.end(named);
  }

  /** Fails the call from this side, and tells whoever holds it. */
  abandon(error: RpcError): void {
    if (this.settled) return;
    const named = nameMethod(error, this.method);
    this.inflow?.abort(named);
    this.fail(named);
    this.holder?.withdraw(this, error);
  }

  expire(): void {
    this.abandon(new RpcError("deadline_exceeded", `${this.method} did not finish in time`));
  }

  onAbort(reason: unknown): void {
    this.abandon(abortError(`${this.method} was aborted`, reason));
  }

  #settle(): boolean {
    if (this.settled) return false;
    this.settled = true;
    if (this.stream && this.outflow === undefined) {
      discardStream(this.argument as AsyncIterable<unknown>);
    }
    this.argument = undefined;
    if (this.heapIndex >= 0) forgetDeadline(this);
    if (this.options.signal) forgetAbort(this.options.signal, this);
    this.outflow?.stop();
    return true;
  }
}

/** One error may fail many calls, as a lost connection's does. Another method then gets a copy. */
function nameMethod(error: RpcError, method: string): RpcError {
  if (error.method === method || error.constructor !== RpcError) return error;
  const isFree = error.method === undefined && Object.isExtensible(error);
  return Object.assign(isFree ? error : new RpcError(error.code, error.message, error), { method });
}
