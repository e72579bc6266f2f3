import { abortError, RpcError } from "../../base/rpc_error.ts";
import { type Abortable, forgetAbort, watchAbort } from "../../client/abort_watch.ts";
import { rejectSoon } from "../../client/reject_soon.ts";
import type { Metadata } from "../../codec/message.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import { CallContext, type Context } from "../../server/context.ts";
import { LateResult } from "../../server/late_result.ts";
import { cleanContext, type InContext } from "../../transport/async_context.ts";
import { type Expiring, forgetDeadline, watchDeadline } from "../../transport/deadlines.ts";
import { discardStream, guardStream, isAsyncIterable } from "../../transport/streams/window.ts";
import type { Timer } from "../../transport/timers.ts";
import type { ReplyPart } from "./payload.ts";
import { PoolError } from "./pool_error.ts";

export interface Shapes {
  readonly input?: Shape;
  readonly output?: Shape;
}

/** A call of a TypeScript worker's method. */
export interface CallRequest {
  readonly method: string;
  readonly argument: unknown;
  readonly metadata?: Metadata;
  /** Whether its values, and those of its answer, keep their JavaScript types. */
  readonly exact?: boolean;
  /** The method's shapes, if a front has decoded the argument and will encode the result by them. */
  readonly shapes?: Shapes;
  /** The call to the host's server that this one answers. */
  readonly origin?: Context;
}

/** Counts how jobs end. */
export interface Tally {
  completed: number;
  failed: number;
}

/** One request on its way through the pool. It settles once, whatever is called. */
export class PoolJob extends LateResult implements Abortable, Expiring {
  readonly request: CallRequest | ReplyPart;
  /** When it last joined the queue. */
  queuedAt = 0;
  /** Its neighbours in the queue. */
  previous: PoolJob | undefined;
  next: PoolJob | undefined;
  /** On the clock of `performance.now()`, or 0 for never. */
  expiresAt = 0;
  heapIndex = -1;
  /** Its place among its worker's jobs, and its `execTtl` timer there. */
  slot = 0;
  execTimer: Timer;
  /** Its id in a TypeScript worker. */
  callId = 0;
  /** How often a worker has given it back unstarted. */
  handBacks = 0;
  /** How many workers have died or asked to stop in place of running it. */
  refusals = 0;
  /** The caller has its outcome, to the end of any stream. */
  ended = false;
  /** Set by whoever holds the job, to hear that the caller has left. */
  onCancel: ((reason: RpcError, job: PoolJob) => void) | undefined;
  /** Where a failure goes once the promise has given a stream. */
  stream: { fail(error: RpcError): void } | undefined;
  /** An argument that is a stream, until a worker starts on it. The job's end releases it. */
  unreadArgument: AsyncIterable<unknown> | undefined;
  readonly #inCallersContext: InContext | undefined;
  readonly #tally: Tally;
  #signal: AbortSignal | undefined;

  constructor(request: CallRequest | ReplyPart, tally: Tally) {
    super();
    this.request = request;
    this.#tally = tally;
    if ("method" in request && isAsyncIterable(request.argument)) {
      guardStream(this.unreadArgument = request.argument);
      this.#inCallersContext = cleanContext();
    }
  }

  /** Hands `unreadArgument`, if there is one, to `reader`, in the caller's async context. */
  readArgument(reader: (source: AsyncIterable<unknown>) => void): void {
    const source = this.unreadArgument;
    if (source === undefined) return;
    this.unreadArgument = undefined;
    this.#inCallersContext!(reader, source, undefined);
  }

  /** Follows the call that it answers. */
  watchOrigin(origin: Context, timeout: number | undefined): void {
    this.watch(CallContext.watch(origin, this) ? undefined : origin.signal, timeout);
  }

  /** Starts watching the signal and the deadline, either of which may end the job at once. */
  watch(signal: AbortSignal | undefined, timeout = Infinity): void {
    if (signal?.aborted) return this.onAbort(signal.reason);
    if (!(timeout > 0)) return this.expire();
    if (signal) watchAbort(this.#signal = signal, this);
    if (timeout === Infinity) return;
    this.expiresAt = performance.now() + timeout;
    watchDeadline(this);
  }

  onAbort(reason: unknown): void {
    this.cancel(cancellation(reason));
  }

  expire(): void {
    const name = "method" in this.request ? this.request.method : "The job";
    this.cancel(new RpcError("deadline_exceeded", `${name} did not finish in time`));
  }

  /** Gives the caller a result that goes on as a stream. `succeed` or `fail` must follow. */
  open(result: unknown, stream: { fail(error: RpcError): void }): void {
    this.stream = stream;
    this.fulfil(result);
  }

  succeed(result?: unknown): void {
    if (!this.#end()) return;
    this.#tally.completed++;
    this.fulfil(result);
  }

  fail(error: RpcError): void {
    if (!this.#end()) return;
    this.#tally.failed++;
    // A remote caller is not shown a worker's standard error, which holds stacks.
    const isRemote = "origin" in this.request && error instanceof PoolError;
    const shown = isRemote && error.stderr ? new RpcError(error.code, error.summary) : error;
    if (this.stream) this.stream.fail(shown);
    else rejectSoon((error) => this.reject(error), shown);
  }

  cancel(error: RpcError): void {
    if (this.ended) return;
    this.fail(error);
    this.onCancel?.(error, this);
  }

  #end(): boolean {
    if (this.ended) return false;
    this.ended = true;
    if (this.#signal) forgetAbort(this.#signal, this);
    if (this.heapIndex >= 0) forgetDeadline(this);
    this.readArgument(discardStream);
    return true;
  }
}

/** The failure of a job that is aborted. An `RpcError` names its own code, so it stands. */
export function cancellation(reason: unknown): RpcError {
  return reason instanceof RpcError ? reason : abortError("Cancelled", reason);
}
