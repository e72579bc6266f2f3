import type { RpcError } from "../../base/rpc_error.ts";
import { CallTable } from "../../client/call_table.ts";
import { UnreadBlobs, withBlobs } from "../../codec/blobs.ts";
import type { Reply, StreamMessage } from "../../codec/message.ts";
import { Params } from "../../codec/params.ts";
import type { BodyReader } from "../../codec/passing.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import type { CallingSide } from "../../transport/link_sides.ts";
import { unsendable } from "../../transport/streams/outflow.ts";
import { after, settlesWithin, type Timer } from "../../transport/timers.ts";
import type { MethodDescription, WorkerHello } from "../control/messages.ts";
import type { StartLog } from "../control/start_log.ts";
import type { SessionListener, WorkerSession } from "../driver/driver.ts";
import type { PoolSettings } from "../driver/settings.ts";
import type { CallRequest, PoolJob } from "../job/job.ts";
import { lendResult, PassedBody, passResult } from "../job/passed_body.ts";
import { PoolError } from "../job/pool_error.ts";
import { PIPE_END_MILLISECONDS } from "../process/worker_process.ts";
import { type ControlLink, FIRST_COMMAND_ID } from "./control_link.ts";
import { WorkerCall } from "./worker_call.ts";

/** A worker with calls is pinged this often, and is stalled while a ping is older. */
const PULSE_MILLISECONDS = 100;
/** A call that is slow to transfer stalls a worker by itself, and must not move for ever. */
const MAX_MOVES = 3;

/** Runs calls in a TypeScript worker. */
export class NativeSession implements WorkerSession, CallingSide {
  readonly pid: number;
  readonly methods: readonly MethodDescription[];
  readonly #control: ControlLink;
  readonly #startLog: StartLog | undefined;
  readonly #settings: PoolSettings;
  readonly #calls = new CallTable<WorkerCall>();
  /** Jobs that are not sent yet, since their Blobs are being read. */
  readonly #reading = new Set<PoolJob>();
  #listener: SessionListener | undefined;
  #lastTurn = 0;
  #pulseTimer: Timer;
  #pulse: "answered" | "asked" | "stalled" = "answered";
  /** Milliseconds that it has been stalled while it had no call. */
  #blockedForNobody = 0;
  #fault: string | undefined;

  constructor(
    control: ControlLink,
    hello: WorkerHello,
    startLog: StartLog | undefined,
    settings: PoolSettings,
  ) {
    this.pid = hello.pid;
    this.methods = hello.methods;
    this.#control = control;
    this.#startLog = startLog;
    this.#settings = settings;
    control.link.caller = this;
    control.origins.originOf = (id) =>
      (this.#calls.get(id)?.job.request as CallRequest | undefined)?.origin;
  }

  get busy(): boolean {
    return this.#calls.size > 0;
  }

  attach(listener: SessionListener): void {
    this.#listener = listener;
    if (this.#control.link.error) listener.broken(this.#fault);
  }

  run(job: PoolJob, hasReadBlobs = false): void {
    const { request } = job;
    const call = new WorkerCall(job, this.#lastTurn + 1);
    this.#calls.add(call);
    try {
      if (!("method" in request)) throw new Error("the pool was reset to another protocol");
      this.#send(call, request);
    } catch (cause) {
      this.#forget(call);
      if (cause instanceof UnreadBlobs && !hasReadBlobs) return this.#readBlobs(job, cause);
      return this.#refuse(job, cause);
    }
    this.#lastTurn++;
    job.callId = call.id;
    job.onCancel = this.#cancel;
    this.#pulseTimer ??= after(PULSE_MILLISECONDS, this.#takePulse);
  }

  requestStop(): void {
    this.#control.tell("stop", undefined);
  }

  async salvage(): Promise<void> {
    await settlesWithin(this.#control.link.closed, PIPE_END_MILLISECONDS);
    this.#control.link.abort();
    for (const job of this.#reading) {
      this.#reading.delete(job);
      this.#listener!.handBack(job);
    }
    if (this.#startLog) this.#handBackAfter(this.#startLog.started);
  }

  close(): void {
    clearTimeout(this.#pulseTimer);
    for (const call of this.#calls.toArray()) this.#forget(call);
    this.#startLog?.close();
    this.#control.close();
  }

  onReply(reply: Reply): void {
    const { id, error } = reply;
    if (id >= FIRST_COMMAND_ID) return this.#control.onAnswer(reply);
    const call = this.#calls.get(id);
    if (call === undefined) return;
    if (this.#pulse === "stalled") this.#setPulse("asked");
    if (reply.unstarted && error!.code === "unavailable") return this.#handBack(call);
    if (call.job.ended) return this.#awaitHandler(call);
    if (error === undefined) call.succeed(reply.body);
    else call.fail(error, !reply.unstarted);
    this.#finish(call);
  }

  onStream(message: StreamMessage, size: number): void {
    this.#calls.get(message.id)?.onStream(this.#control.link, message, size);
  }

  onDrain(): void {
    for (const call of this.#calls.toArray()) call.onDrain();
  }

  onClose(): void {
    const { fault } = this.#control;
    this.#fault = fault && `broke the protocol: ${fault}`;
    this.#listener?.broken(this.#fault);
  }

  onInputEnd(): void {
    this.onClose();
  }

  onGoodbye(): void {
    this.#listener?.retire("stop_request");
  }

  resultShape(id: number): Shape | undefined {
    return this.#calls.get(id)?.resultShape;
  }

  resultReader(id: number): BodyReader | undefined {
    const call = this.#calls.get(id);
    return call?.passedArgument && (call.job.isAnsweredAtOnce ? lendResult : passResult);
  }

  #send(
    { job, id }: WorkerCall,
    { method, argument, metadata, exact, shapes, origin }: CallRequest,
  ): void {
    const isObject = typeof argument === "object" && argument !== null;
    const list = isObject && argument.constructor !== Object && argument instanceof Params;
    const stream = job.unreadArgument !== undefined;
    this.#control.origins.announce(
      origin,
      argument instanceof PassedBody ? argument.format : undefined,
    );
    this.#control.link.send({
      kind: "call",
      id,
      method,
      body: list ? argument.values : stream ? undefined : argument,
      positional: list,
      shape: list ? undefined : shapes?.input,
      exact,
      stream,
      timeout: job.expiresAt === 0 ? undefined : Math.max(job.expiresAt - performance.now(), 1),
      metadata,
    });
  }

  #readBlobs(job: PoolJob, blobs: UnreadBlobs): void {
    this.#reading.add(job);
    job.onCancel = () => this.#reading.delete(job) && this.#listener!.finished(job);
    const send = async () => {
      if (!this.#reading.has(job)) return;
      const bytes = await blobs.read();
      if (this.#reading.delete(job)) withBlobs(bytes, () => this.run(job, true));
    };
    this.#control.link.inTurn(send).catch((cause) =>
      this.#reading.delete(job) && this.#refuse(job, cause)
    );
  }

  #refuse(job: PoolJob, cause: unknown): void {
    const name = "method" in job.request ? job.request.method : "exec";
    const { code, message } = unsendable(`the argument of ${name}`, "invalid_argument", cause);
    job.fail(new PoolError("job", code, message));
    this.#listener!.finished(job);
  }

  readonly #cancel = (reason: RpcError, job: PoolJob): void => {
    const call = this.#calls.get(job.callId);
    if (call === undefined) return;
    call.abort(reason);
    if (this.#calls.get(call.id) !== call) return;
    const message = reason.message.slice(0, 200).toWellFormed();
    this.#control.tell("cancel", { id: call.id, code: reason.code, message });
    this.#limitCancelled(call);
  };

  #limitCancelled(call: WorkerCall): void {
    const { cancelTimeout } = this.#settings;
    call.cancelTimer = after(cancelTimeout, () => {
      if (call.isAnswered && this.#pulse !== "stalled") return this.#finish(call);
      const isWanted = this.#calls.some((other) => !other.job.ended);
      if (isWanted) return this.#limitCancelled(call);
      this.#listener!.broken(`was still blocked ${cancelTimeout} ms after its call was cancelled`);
    });
  }

  /** A cancelled call is answered at once. Where calls take turns, the next waits for its handler. */
  #awaitHandler(call: WorkerCall): void {
    if (this.#settings.callsPerWorker > 1) return this.#finish(call);
    call.isAnswered = true;
    this.#control.ask("settle", () => this.#finish(call));
  }

  /** False if the call has left already. */
  #forget(call: WorkerCall): boolean {
    if (this.#calls.get(call.id) !== call) return false;
    this.#calls.remove(call);
    call.release();
    return true;
  }

  /** The calls that were sent after a turn, in order. */
  #callsAfter(turn: number): WorkerCall[] {
    return this.#calls.toArray().filter((call) => call.turn > turn).sort((a, b) => a.turn - b.turn);
  }

  #finish(call: WorkerCall): void {
    if (!this.#forget(call)) return;
    this.#listener!.finished(call.job);
  }

  #handBack(call: WorkerCall): void {
    if (!this.#forget(call)) return;
    this.#listener!.handBack(call.job);
  }

  #handBackAfter(turn: number): void {
    for (const call of this.#callsAfter(turn)) this.#handBack(call);
  }

  readonly #takePulse = (): void => {
    if (this.#pulse === "stalled") {
      // Something that no caller waits for, such as a timer, can block a worker too.
      const { cancelTimeout } = this.#settings;
      this.#blockedForNobody = this.busy ? 0 : this.#blockedForNobody + PULSE_MILLISECONDS;
      if (this.#blockedForNobody >= cancelTimeout) {
        this.#listener!.broken(`was blocked for ${cancelTimeout} ms with no call`);
      }
    } else if (this.#pulse === "asked") {
      this.#blockedForNobody = 0;
      this.#setPulse("stalled");
      this.#revokeUnstarted();
    } else if (this.busy) {
      this.#setPulse("asked");
      this.#control.ask("ping", () => this.#onPong());
    }
    const isAtRest = this.#pulse === "answered" && !this.busy;
    this.#pulseTimer = isAtRest ? undefined : after(PULSE_MILLISECONDS, this.#takePulse);
  };

  #onPong(): void {
    // A stream may wait for its caller, so only the time that the worker is blocked counts.
    for (const { job, isStreaming } of this.#calls.toArray()) {
      if (isStreaming) this.#listener!.waiting(job, "worker");
    }
    this.#setPulse("answered");
  }

  #setPulse(pulse: "answered" | "asked" | "stalled"): void {
    const wasStalled = this.#pulse === "stalled";
    this.#pulse = pulse;
    if (wasStalled !== (pulse === "stalled")) this.#listener!.stalled(!wasStalled);
  }

  /** Takes back the calls that wait behind a busy handler. */
  #revokeUnstarted(): void {
    const log = this.#startLog;
    if (!log || this.#settings.callsPerWorker === 1) return;
    const [next] = this.#callsAfter(log.started);
    if (!next || next.job.handBacks >= MAX_MOVES) return;
    log.revoked = this.#lastTurn;
    this.#handBackAfter(log.started);
  }
}
