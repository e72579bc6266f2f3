import { List } from "../base/list.ts";
import { RpcError } from "../base/rpc_error.ts";
import { UnreadBlobs, withBlobs } from "../codec/blobs.ts";
import type { Call, Cancel, StreamMessage } from "../codec/message.ts";
import type { BodyReader } from "../codec/passing.ts";
import type { Shape } from "../codec/shape/shape.ts";
import { forgetDeadline, watchDeadline } from "../transport/deadlines.ts";
import type { InContext } from "../transport/link_settings.ts";
import type { AnsweringSide } from "../transport/link_sides.ts";
import type { Account } from "../transport/memory_budget.ts";
import { Inflow } from "../transport/streams/inflow.ts";
import { Outflow } from "../transport/streams/outflow.ts";
import { discardStreamsIn } from "../transport/streams/release.ts";
import { discardStream, isAsyncIterable } from "../transport/streams/window.ts";
import type { AnsweringLink } from "./answering_link.ts";
import { ArgumentStream } from "./argument_stream.ts";
import { isThenable } from "./checks.ts";
import { CallContext, type Context, type Peer } from "./context.ts";
import { printFailure } from "./failure_log.ts";
import { LateResult } from "./late_result.ts";
import { errorFor, sendError, sendResult } from "./replies.ts";
import { type Arrival, type RequestOwner, RequestRecord } from "./request_record.ts";
import { RequestTable } from "./request_table.ts";
import { type Services, unknownMethod } from "./services.ts";

/** Told of each failure that a handler did not choose, with its stack. */
export type ErrorListener = (error: unknown, context: Context) => void;

/** Handlers that ignore their cancellation may not pile up without end. */
const MAX_ABANDONED = 4096;
/** Waiting calls that may start before their promises get a turn, and their replies count. */
const STARTS_PER_TURN = 64;

/** Runs the calls that arrive on one link, and answers each exactly once. */
export class Dispatcher implements AnsweringSide, RequestOwner {
  peer: Peer;
  /** Pays for the arguments of new calls. */
  account: Account | undefined;
  /** Once set, new calls get this error. */
  refusal: RpcError | undefined;
  /** Called when the peer answers a ping. */
  onPongOnce: (() => void) | undefined;
  /** The async context that each call starts in. */
  inContext: InContext;

  readonly #link: AnsweringLink;
  readonly #services: Services;
  readonly #onError: ErrorListener;
  /** The unanswered calls, except the one whose handler is on the stack. */
  readonly #requests = new RequestTable();
  readonly #waiting = new List<RequestRecord>();
  #outflows: Set<Outflow> | undefined;
  #bytes = 0;
  #waitingBytes = 0;
  #abandoned = 0;
  #lastKey = 0;
  #inputEnded = false;
  #isStarting = false;
  #idle: PromiseWithResolvers<void> | undefined;

  constructor(
    link: AnsweringLink,
    services: Services,
    peer: Peer,
    onError: ErrorListener = printFailure,
  ) {
    this.#link = link;
    this.inContext = link.settings.cleanContext();
    this.#services = services;
    this.peer = peer;
    this.account = link.account;
    this.#onError = onError;
    link.callee = this;
  }

  get busy(): boolean {
    return this.#requests.size > 0;
  }

  get saturated(): boolean {
    return this.#waiting.size > 0;
  }

  /** What to wait for while calls are unanswered. */
  idle(): Promise<void> | undefined {
    if (this.busy) return (this.#idle ??= Promise.withResolvers()).promise;
  }

  argumentShape(method: string): Shape | undefined {
    return this.#services.argumentShape(method);
  }

  argumentReader(method: string): BodyReader | undefined {
    return this.#services.argumentReader(method);
  }

  argumentItemShape(id: number): Shape | undefined {
    return this.#requests.get(id)?.entry.inputShape;
  }

  onCall(call: Call, size: number): void {
    const link = this.#link;
    if (this.refusal !== undefined) return void sendError(link, call, this.refusal, true);
    const entry = this.#services.find(call.method);
    if (entry === undefined) {
      const error = call.method === "" && call.error ? call.error : unknownMethod(call.method);
      return void sendError(link, call, error);
    }
    if (call.error !== undefined) return void sendError(link, call, call.error);
    if (this.#requests.size > 0 || this.#abandoned > 0) {
      const overload = this.#overload(call);
      if (overload) {
        return void sendError(link, call, new RpcError("resource_exhausted", overload), true);
      }
    }
    const cost = link.messageCost;
    if (this.account?.mayKeep(cost) === false) {
      return void sendError(link, call, noRoom(this.account), true);
    }
    const arrival = { call, context: new CallContext(call, this.peer, link), entry, size, cost };
    const mayStart = this.#waiting.size === 0 && this.#hasRoom();
    if (mayStart && !call.stream) return this.inContext(Dispatcher.#runAtOnceIn, this, arrival);
    const request = RequestRecord.acquire(this, arrival, "waiting");
    if (call.stream) request.inflow = new Inflow(link, call.id, false, () => {});
    if (mayStart) return this.#run(request);
    this.#track(request);
    this.#waiting.push(request);
    this.#waitingBytes += size;
  }

  onCancel({ id }: Cancel): void {
    const request = this.#requests.get(id);
    if (request) this.cancel(request, cancelled());
  }

  /**
   * The caller may have left, or may be waiting. As in Go, the handler's signal aborts, and its
   * answer is still sent. False for a call that is best cancelled: one that waits, or a stream.
   */
  warn(id: number): boolean {
    const request = this.#requests.get(id);
    if (request === undefined) return true;
    if (request.state === "waiting" || request.outflow !== undefined) return false;
    this.inContext(CallContext.abort, request.context, cancelled());
    return true;
  }

  onStream(message: StreamMessage, size: number): void {
    const request = this.#requests.get(message.id);
    if (request === undefined) return;
    if (message.error !== undefined) this.cancel(request, message.error);
    else if (message.kind === "item") this.#takeItem(request, message.body, size);
    else if (message.kind === "end") request.inflow?.end();
    else if (message.kind === "credit") request.outflow?.grant(message.body as number);
  }

  onPong(): void {
    this.onPongOnce?.();
    this.onPongOnce = undefined;
  }

  onDrain(): void {
    for (const outflow of this.#outflows ?? []) outflow.wake();
    this.#startWaiting();
  }

  onInputEnd(error: RpcError): void {
    this.#inputEnded = true;
    for (const request of this.#requests.toArray()) {
      request.inflow?.end(error);
      // No more credit can come, so the socket alone holds a stream back from here on.
      request.outflow?.grant(Infinity);
    }
    this.#afterAnswer();
  }

  onClose(error: RpcError): void {
    // Whoever sent a one-way call was free to hang up, so those go on.
    for (const request of this.#requests.toArray().reverse()) {
      if (request.call?.oneWay) request.inflow?.end(error);
      else this.cancel(request, error);
    }
    this.#startWaiting();
  }

  /** Answers every call with `reason`, and aborts the handlers' signals. */
  cancelAll(reason: RpcError): void {
    // Last first, so that no waiting call starts in the place of a cancelled one.
    for (const request of this.#requests.toArray().reverse()) this.cancel(request, reason);
  }

  /** Answers a call with `reason` now. Its handler is told, and its late result is dropped. */
  cancel(request: RequestRecord, reason: RpcError): void {
    // Its listeners and `finally` blocks run now, and this may be in the middle of another call.
    this.inContext(() => this.#cancel(request, reason), undefined, undefined);
  }

  #cancel(request: RequestRecord, reason: RpcError): void {
    const { state, context } = request;
    if (request.owner !== this || (state !== "waiting" && state !== "running")) return;
    sendError(this.#link, request.call, reason, state === "waiting");
    request.inflow?.abort(reason);
    request.outflow?.stop();
    this.#untrack(request);
    if (state === "waiting") {
      this.#leaveQueue(request);
      this.#release(request);
    } else {
      request.state = "abandoned";
      this.#abandoned++;
      CallContext.abort(context, reason);
    }
    this.#afterAnswer();
  }

  onResult(request: RequestRecord, result: unknown): void {
    let isStream;
    try {
      isStream = isAsyncIterable(result);
    } catch (thrown) {
      return this.onThrow(request, thrown);
    }
    if (isStream) return this.#stream(request, result as AsyncIterable<unknown>);
    const isWanted = request.state === "running";
    const failure = isWanted
      ? sendResult(this.#link, request.call, result, request.entry.outputShape)
      : undefined;
    if (failure !== undefined) return this.#onUnsent(request, result, failure);
    if (!isWanted || request.call.oneWay) discardStreamsIn(result);
    this.#finish(request);
  }

  #onUnsent(request: RequestRecord, result: unknown, failure: RpcError): void {
    if (failure.cause instanceof UnreadBlobs && !request.hasReadBlobs) {
      return this.#readBlobs(request, failure.cause, () => this.onResult(request, result));
    }
    discardStreamsIn(result);
    this.onThrow(request, failure);
  }

  onThrow(request: RequestRecord, thrown: unknown): void {
    if (request.state === "running") {
      const error = errorFor(request.call, thrown);
      const blobs = sendError(this.#link, request.call, error, false, !request.hasReadBlobs);
      if (blobs) return this.#readBlobs(request, blobs, () => this.onThrow(request, thrown));
      const isFault = error !== thrown || error.code === "internal";
      const wasWarned = CallContext.signalIfAny(request.context)?.aborted;
      if (isFault && !wasWarned) this.#report(thrown, request.context);
    }
    this.#finish(request);
  }

  /** Keeps the call open while the blobs of its answer are read, and then answers again. */
  #readBlobs(request: RequestRecord, blobs: UnreadBlobs, answer: () => void): void {
    request.hasReadBlobs = true;
    const read = async () => {
      if (request.state === "running") withBlobs(await blobs.read(), answer);
      else answer();
    };
    this.#track(request);
    this.#link.inTurn(() => Promise.resolve().then(read)).catch(request.reject);
  }

  /** Says which limit a new call would break, if any. */
  #overload(call: Call): string | undefined {
    const { features, settings, canStopReading } = this.#link;
    if (features.control && this.#requests.get(call.id) !== undefined) {
      throw new RpcError("internal", `Broken frame: call id ${call.id} is in use`);
    }
    if (this.#abandoned >= Math.max(MAX_ABANDONED, settings.maxCallsInFlight)) {
      return `${this.#abandoned} cancelled calls on this connection are still running`;
    }
    if (canStopReading) return undefined;
    // A peer that was never told the limits may queue as much again.
    const slack = features.control ? 1 : 2;
    if (this.#requests.size >= settings.maxCallsInFlight * slack) {
      return `Too many calls in flight on this connection: the limit is ${settings.maxCallsInFlight}`;
    }
    if (this.#bytes >= settings.maxBytesInFlight * slack) {
      return `Too many bytes in flight on this connection: the limit is ${settings.maxBytesInFlight}`;
    }
  }

  #hasRoom(): boolean {
    const { congested, settings } = this.#link;
    return !congested && this.#requests.size - this.#waiting.size < settings.maxCallsInFlight &&
      this.#bytes - this.#waitingBytes < settings.maxBytesInFlight;
  }

  #takeItem(request: RequestRecord, item: unknown, size: number): void {
    const link = this.#link;
    request.inflow?.forgetLastRead();
    if (link.account?.mayKeep(link.messageCost) === false) {
      this.cancel(request, noRoom(link.account));
    } else request.inflow?.push(item, size);
  }

  #run(request: RequestRecord): void {
    this.inContext(Dispatcher.#runIn, this, request);
  }

  static #runIn(dispatcher: Dispatcher, request: RequestRecord): void {
    dispatcher.#invoke(request);
  }

  #invoke(request: RequestRecord): void {
    const { call, entry, context } = request;
    const argument = request.inflow ? new ArgumentStream(request.inflow) : argumentOf(call);
    request.state = "running";
    let result;
    try {
      result = this.#services.invoke(entry, argument, context);
    } catch (thrown) {
      return this.onThrow(request, thrown);
    }
    this.#onReturn(request, result);
  }

  static #runAtOnceIn(dispatcher: Dispatcher, arrival: Arrival): void {
    dispatcher.#runAtOnce(arrival);
  }

  /** A call that is answered as its handler returns needs no record: a tenth of a small call. */
  #runAtOnce(arrival: Arrival): void {
    const { call, entry, context } = arrival;
    let result, isPlain;
    try {
      result = this.#services.invoke(entry, argumentOf(call), context);
      isPlain = !call.oneWay && (typeof result !== "object" || isReadyValue(result));
    } catch (thrown) {
      return this.onThrow(RequestRecord.acquire(this, arrival, "running"), thrown);
    }
    if (!isPlain) return this.#onReturn(RequestRecord.acquire(this, arrival, "running"), result);
    const failure = sendResult(this.#link, call, result, entry.outputShape);
    if (failure === undefined) CallContext.release(context);
    else this.#onUnsent(RequestRecord.acquire(this, arrival, "running"), result, failure);
  }

  #onReturn(request: RequestRecord, result: unknown): void {
    try {
      if (result instanceof LateResult) {
        result.answerWith(request.fulfil, request.reject);
        return this.#track(request);
      }
      if (isThenable(result)) {
        Promise.resolve(result).then(request.fulfil, request.reject);
        return this.#track(request);
      }
    } catch (thrown) {
      return this.onThrow(request, thrown);
    }
    this.onResult(request, result);
  }

  #stream(request: RequestRecord, source: AsyncIterable<unknown>): void {
    const link = this.#link;
    const { id, method, oneWay } = request.call;
    const streamless = link.features.streams ? link.streamless?.(request.call) : link.protocol;
    if (request.state !== "running" || oneWay || streamless !== undefined) {
      discardStream(source);
      const carrier = oneWay ? "a one-way call" : streamless;
      const message = `${method} returns a stream, which ${carrier} cannot carry`;
      return this.onThrow(request, new RpcError("unimplemented", message));
    }
    const outflow = request.outflow = new Outflow(link, id, false);
    (this.#outflows ??= new Set()).add(outflow);
    if (this.#inputEnded) outflow.grant(Infinity);
    link.send({ kind: "open", id, fromCaller: false });
    outflow.pump(source, request.entry.outputShape, request.call.exact).then(() => {
      if (request.state === "running") sendResult(link, request.call, undefined, undefined);
      this.#finish(request);
    }, request.reject);
    this.#track(request);
  }

  #track(request: RequestRecord): void {
    if (request.key >= 0 || request.state === "abandoned") return;
    const { id, timeout, oneWay } = request.call;
    // Only a protocol that refers back to calls promises that their ids are unique.
    const { control, cancel } = this.#link.features;
    request.key = control || cancel ? id : this.#lastKey = (this.#lastKey + 1) % 2 ** 30;
    this.#requests.add(request);
    this.#bytes += request.size;
    request.account?.keep(request.kept = request.cost);
    if (timeout !== undefined) {
      request.expiresAt = performance.now() + timeout;
      watchDeadline(request);
    }
    // The handler itself may have closed the link.
    if (this.#link.error !== undefined && !oneWay) this.cancel(request, this.#link.error);
  }

  #untrack(request: RequestRecord): void {
    this.#requests.remove(request);
    this.#bytes -= request.size;
    request.key = -1;
    forgetDeadline(request);
    if (request.outflow !== undefined) this.#outflows!.delete(request.outflow);
  }

  #leaveQueue(request: RequestRecord): void {
    this.#waiting.remove(request);
    this.#waitingBytes -= request.size;
  }

  /** Lets go of a call whose handler has stopped. */
  #finish(request: RequestRecord): void {
    const wasTracked = request.key >= 0;
    if (wasTracked) this.#untrack(request);
    if (request.state === "abandoned") this.#abandoned--;
    request.inflow?.end(new RpcError("cancelled", "The call ended before its argument stream"));
    this.#release(request);
    if (wasTracked) this.#afterAnswer();
  }

  #release(request: RequestRecord): void {
    if (request.kept !== 0) request.account?.keep(-request.kept);
    request.kept = 0;
    request.inflow?.settleAccount();
    CallContext.release(request.context);
    request.release();
  }

  #afterAnswer(): void {
    if (this.#waiting.size > 0) this.#startWaiting();
    this.#link.wake();
    if (this.#requests.size > 0) return;
    if (this.#inputEnded) this.#link.end(undefined, Infinity);
    this.#idle?.resolve();
    this.#idle = undefined;
  }

  #startWaiting(): void {
    if (this.#isStarting) return;
    this.#isStarting = true;
    for (let starts = 0; this.#waiting.first !== undefined && this.#hasRoom(); starts++) {
      if (starts === STARTS_PER_TURN) {
        return queueMicrotask(() => {
          this.#isStarting = false;
          this.#startWaiting();
        });
      }
      const request = this.#waiting.first;
      this.#leaveQueue(request);
      this.#run(request);
    }
    this.#isStarting = false;
    this.#link.wake();
  }

  #report(thrown: unknown, context: Context): void {
    try {
      this.#onError(thrown, context);
    } catch {
      // A broken listener must not take the connection with it.
    }
  }
}

const cancelled = (): RpcError => new RpcError("cancelled", "The caller cancelled the call");

function isReadyValue(result: unknown): boolean {
  return !(result instanceof LateResult || isThenable(result) || isAsyncIterable(result));
}

function argumentOf({ body, positional }: Call): unknown {
  return positional && (body as unknown[]).length === 0 ? undefined : body;
}

function noRoom(account: Account): RpcError {
  const message = "The arguments of calls in flight take too much of the server's memory: " +
    `the limit is ${account.budget.limit} bytes (maxBufferedBytes)`;
  return new RpcError("resource_exhausted", message);
}
