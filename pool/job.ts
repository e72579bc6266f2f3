import { messageOf, RpcError } from "../codec/rpc_error.ts";
import type { ReplyPart } from "./payload.ts";

/** A call of a TypeScript worker's method. */
export interface CallRequest {
  readonly method: string;
  readonly argument: unknown;
}

/** Counts how jobs end. */
export interface Tally {
  completed: number;
  failed: number;
}

/** One request on its way through the pool. Its promise settles once, whatever is called. */
export class Job {
  readonly request: CallRequest | ReplyPart;
  readonly promise: Promise<unknown>;
  /** When it last joined the queue. */
  queuedAt = 0;
  /** Its neighbours in the queue. */
  previous: Job | undefined;
  next: Job | undefined;
  wasHandedBack = false;
  /** How many workers have died or asked to stop in place of running it. */
  refusals = 0;
  /** The caller has its outcome, to the end of any stream. */
  ended = false;
  /** Set by whoever holds the job, to hear that the caller has left. */
  onCancel: (() => void) | undefined;
  /** Where a failure goes once the promise has given a stream. */
  stream: { fail(error: Error): void } | undefined;
  readonly #tally: Tally;
  #resolve!: (result: unknown) => void;
  #reject!: (error: Error) => void;
  #signal: AbortSignal | undefined;
  #onAbort: (() => void) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(request: CallRequest | ReplyPart, tally: Tally) {
    this.request = request;
    this.#tally = tally;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  cancelOn(signal: AbortSignal): void {
    if (signal.aborted) return this.cancel(abortError(signal));
    this.#signal = signal;
    this.#onAbort = () => this.cancel(abortError(signal));
    signal.addEventListener("abort", this.#onAbort);
  }

  /** Keeps a timer that is to be cleared when the job ends. */
  own(timer: ReturnType<typeof setTimeout> | undefined): void {
    this.#timer = timer;
  }

  /** Gives the caller a result that goes on as a stream. `succeed` or `fail` must follow. */
  open(result: unknown, stream: { fail(error: Error): void }): void {
    this.stream = stream;
    this.#resolve(result);
  }

  succeed(result?: unknown): void {
    if (!this.#end()) return;
    this.#tally.completed++;
    this.#resolve(result);
  }

  fail(error: Error): void {
    if (!this.#end()) return;
    this.#tally.failed++;
    if (this.stream) this.stream.fail(error);
    else this.#reject(error);
  }

  cancel(error: Error): void {
    if (this.ended) return;
    this.fail(error);
    this.onCancel?.();
  }

  #end(): boolean {
    if (this.ended) return false;
    this.ended = true;
    if (this.#onAbort) this.#signal!.removeEventListener("abort", this.#onAbort);
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    return true;
  }
}

export function abortError({ reason }: AbortSignal): RpcError {
  if (reason instanceof RpcError) return reason;
  const code = reason?.name === "TimeoutError" ? "deadline_exceeded" : "cancelled";
  return new RpcError(code, `The job was cancelled: ${messageOf(reason)}`, { cause: reason });
}
