import { List } from "../base/list.ts";
import { RpcError, toRpcError } from "../base/rpc_error.ts";
import { UnreadBlobs, withBlobs } from "../codec/blobs.ts";
import type { Goodbye, Metadata, Reply, StreamMessage } from "../codec/message.ts";
import type { Shape } from "../codec/shape/shape.ts";
import type { Carrier } from "../transport/carrier.ts";
import type { CallingSide } from "../transport/link_sides.ts";
import { Inflow } from "../transport/streams/inflow.ts";
import { Outflow, unsendable } from "../transport/streams/outflow.ts";
import { CallTable } from "./call_table.ts";
import type { Holder, PendingCall } from "./pending_call.ts";
import type { Route } from "./route.ts";

/** How long a closing client waits for its one-way calls to reach the server. */
export const DELIVERY_MILLISECONDS = 5000;

const DEPTH_DECAY = 0.9999;
/** Fewer calls than this are not worth a write of their own. */
const SMALLEST_BATCH = 8;

/** Sends calls by one carrier, within the peer's limits, and matches the replies to them. */
export class Caller implements CallingSide, Holder {
  readonly link: Carrier;
  /** Why the link takes no new calls, once it does not. */
  retired: RpcError | undefined;
  /** Called once, when the link stops taking new calls. */
  onRetire: ((error: RpcError, wasAnnounced: boolean) => void) | undefined;

  readonly #sent = new CallTable<PendingCall>();
  readonly #waiting = new List<PendingCall>();
  #outflows: Set<Outflow> | undefined;
  #bytes = 0;
  /** About how many calls this link has in flight when it is busiest. */
  #depth = 0;
  #unstartedAfter = Infinity;
  /** Until a call has an output shape, decoding a result needs no look-up. */
  #hasShapes = false;
  #hasSentOneWay = false;
  #isBatching = false;
  /** The first waiting call's blobs are being read. The others keep their order behind it. */
  #isReadingBlobs = false;
  #endAfter: "delivered" | "answered" | undefined;
  #probe: "sent" | "answered" | undefined;

  constructor(link: Carrier) {
    this.link = link;
    link.caller = this;
  }

  get busy(): boolean {
    return this.#sent.size > 0;
  }

  /** How many calls are unanswered or waiting. */
  get load(): number {
    return this.#sent.size + this.#waiting.size;
  }

  start(call: PendingCall): void {
    if (this.retired !== undefined) return call.route.recover(call, this.retired, true);
    if (this.#waiting.size === 0 && this.#hasRoom(call)) return this.#send(call);
    call.holder = this;
    const { maxWaitingCalls } = this.link.settings;
    if (this.#waiting.size < maxWaitingCalls) this.#waiting.push(call);
    else call.fail(tooManyWaiting(maxWaitingCalls));
  }

  withdraw(call: PendingCall, error: RpcError): void {
    const { control, cancel, serial } = this.link.features;
    if (call.id === 0) {
      this.#waiting.remove(call);
    } else if (control) {
      // The call keeps its place until it is answered. The server has the deadline already.
      const isKnown = error.code === "deadline_exceeded" && call.isOverdue && !call.mayBeLate;
      if (!isKnown) this.link.send({ kind: "cancel", id: call.id });
    } else if (!serial) {
      if (cancel) this.link.send({ kind: "cancel", id: call.id });
      this.#forget(call);
    }
    this.#advance();
  }

  /** Fails the calls of one route, except the one-way calls that wait: those are still sent. */
  abandon(route: Route, error: RpcError): void {
    for (const call of [...this.#waiting.toArray(), ...this.#sent.toArray()]) {
      if (call.route === route && !call.oneWay) call.abandon(error);
    }
  }

  /** Ends the link once the peer has every one-way call, or with "answered", no call is pending. */
  endOnce(what: "delivered" | "answered"): void {
    this.#endAfter = what;
    this.#advance();
  }

  resultShape(id: number): Shape | undefined {
    return this.#hasShapes ? this.#sent.get(id)?.options.output : undefined;
  }

  onReply({ id, body, error, unstarted }: Reply): void {
    const call = this.#sent.get(id);
    if (call === undefined) return;
    this.#forget(call);
    if (error === undefined) call.succeed(body);
    else if (unstarted && error.code === "unavailable") this.#giveBack(call, error, true);
    else call.fail(error);
    this.#advance();
  }

  onStream(message: StreamMessage, size: number): void {
    const call = this.#sent.get(message.id);
    if (call === undefined || call.settled) return;
    if (message.error !== undefined) call.abandon(message.error);
    else if (message.kind === "item") call.inflow?.push(message.body, size);
    else if (message.kind === "credit") call.outflow?.grant(message.body as number);
    else if (message.kind === "open" && call.inflow === undefined) {
      const leave = () => call.abandon(new RpcError("cancelled", "The reader left the stream"));
      call.open(new Inflow(this.link, call.id, true, leave));
    }
  }

  onMetadata(id: number, listener: "onHeaders" | "onTrailers", read: () => Metadata): void {
    const call = this.#sent.get(id);
    try {
      call?.options[listener]?.(read());
    } catch (thrown) {
      call!.abandon(toRpcError(thrown, "cancelled"));
    }
  }

  onGoodbye({ unstartedAfter }: Goodbye): void {
    this.#unstartedAfter = unstartedAfter ?? this.#unstartedAfter;
    this.#retire(new RpcError("unavailable", "The server is shutting down"), true);
    // Only a server with control frames is sure to hang up by itself.
    if (!this.link.features.control && this.#endAfter === undefined) this.endOnce("answered");
  }

  onLost(id: number, error: RpcError, unstarted: boolean): void {
    const call = this.#sent.get(id);
    if (call !== undefined) this.#forget(call);
    this.#retire(error, false);
    if (call !== undefined) this.#giveBack(call, error, unstarted);
    this.endOnce(this.#endAfter ?? "answered");
  }

  onPong(): void {
    if (this.#probe === undefined) return;
    this.#probe = "answered";
    this.#advance();
  }

  onDrain(): void {
    for (const outflow of this.#outflows ?? []) outflow.wake();
    this.#advance();
  }

  onResume(): void {
    for (const call of this.#sent.toArray()) {
      call.mayBeLate = true;
      if (call.settled && !call.oneWay) this.link.send({ kind: "cancel", id: call.id });
    }
    this.#advance();
  }

  onInputEnd(error: RpcError): void {
    this.onClose(error);
  }

  onClose(error: RpcError): void {
    const lost = this.#sent.toArray().map((call) => ({ call, id: call.id }));
    for (const { call } of lost) this.#forget(call);
    this.#retire(error, false);
    for (const { call, id } of lost) this.#giveBack(call, error, id > this.#unstartedAfter);
  }

  #retire(error: RpcError, wasAnnounced: boolean): void {
    if (this.retired !== undefined) return;
    this.retired = error;
    const unsent = this.#waiting.toArray();
    for (const call of unsent) {
      this.#waiting.remove(call);
      call.holder = undefined;
    }
    this.onRetire?.(error, wasAnnounced);
    for (const call of unsent) this.#giveBack(call, error, true);
  }

  #giveBack(call: PendingCall, error: RpcError, unstarted: boolean): void {
    if (!call.settled) call.route.recover(call, error, unstarted);
  }

  #hasRoom(call: PendingCall): boolean {
    const { congested, features, isInterrupted, peerLimits, settings } = this.link;
    // Once sent, it would run on the session's return, even if it had been given up by then.
    if (isInterrupted && !call.oneWay) return false;
    const maxCalls = features.serial ? 1 : peerLimits.maxCallsInFlight ?? settings.maxCallsInFlight;
    const maxBytes = peerLimits.maxBytesInFlight ?? features.maxBytesInFlight ?? Infinity;
    return !congested && !this.#isReadingBlobs && this.#sent.size < maxCalls &&
      this.#bytes < maxBytes;
  }

  /** Sends the waiting calls that there is room for. */
  #advance(): void {
    while (this.#waiting.first !== undefined && this.#hasRoom(this.#waiting.first)) {
      const call = this.#waiting.first;
      this.#waiting.remove(call);
      // Calls that share a signal or a timeout are told one by one, and each frees a place.
      call.holder = undefined;
      call.catchUp();
      if (!call.settled) this.#send(call);
    }
    if (this.#endAfter !== undefined && this.#waiting.size === 0) this.#endIfDone();
  }

  /** Closing early would lose one-way calls: a reply to a closed socket resets the connection. */
  #endIfDone(): void {
    const link = this.link;
    this.#setBatching(false);
    if (this.#endAfter === "answered" && this.#sent.some((call) => !call.settled)) return;
    if (this.#probe === "answered" || !this.#sent.some((call) => call.oneWay)) {
      link.end(undefined, this.#hasSentOneWay ? DELIVERY_MILLISECONDS : undefined);
    } else if (this.#probe === undefined && link.features.control) {
      // The pong shows that all before it was read, however long the handlers take.
      this.#probe = "sent";
      link.send({ kind: "ping" });
    }
  }

  #send(call: PendingCall, hasReadBlobs = false): void {
    const link = this.link;
    if (call.needsExact && !link.carriesExact) return call.fail(cannotBeExact());
    const { method, argument, positional, stream, expiresAt, options } = call;
    const oneWay = call.oneWay && link.features.notify === true;
    const batch = options.batch === true && link.features.batch === true;
    if (batch !== this.#isBatching) this.#setBatching(batch);
    call.holder = this;
    this.#sent.add(call);
    try {
      this.#bytes += call.size = link.send({
        kind: "call",
        id: call.id,
        method,
        body: stream ? undefined : argument,
        positional,
        shape: options.input,
        exact: call.exact,
        oneWay,
        batch,
        stream,
        timeout: expiresAt === 0 || oneWay ? undefined : Math.max(expiresAt - performance.now(), 1),
        metadata: options.metadata,
      });
    } catch (cause) {
      this.#forget(call);
      if (cause instanceof UnreadBlobs && !hasReadBlobs) return this.#readBlobs(call, cause);
      return call.fail(badArgument(call, cause));
    }
    this.#pipeline();
    if (options.output !== undefined) this.#hasShapes = true;
    if (stream) this.#sendStream(call, argument as AsyncIterable<unknown>);
    if (call.oneWay) {
      this.#hasSentOneWay = true;
      if (oneWay && !link.features.control) this.#forget(call);
      call.succeed(undefined);
    }
    // A server that had stopped reading must now read this call's reply.
    if (link.role === "server") link.wake?.();
  }

  /** A batch ends with the turn, or with a call that is no part of it and must not overtake it. */
  #setBatching(isBatching: boolean): void {
    if (isBatching) queueMicrotask(() => this.#setBatching(false));
    else if (this.#isBatching) this.link.endBatch?.();
    this.#isBatching = isBatching;
  }

  #readBlobs(call: PendingCall, blobs: UnreadBlobs): void {
    call.holder = this;
    this.#waiting.unshift(call);
    this.#isReadingBlobs = true;
    const finish = (action: () => void) => {
      this.#isReadingBlobs = false;
      // The call may have been given up or handed back meanwhile.
      if (this.#waiting.first === call) {
        this.#waiting.remove(call);
        call.holder = undefined;
        action();
      }
      this.#advance();
    };
    blobs.read().then(
      (bytes) => finish(() => withBlobs(bytes, () => this.#send(call, true))),
      (cause) => finish(() => call.fail(badArgument(call, cause))),
    );
  }

  /**
   * Sends half of a burst ahead, so that the server works on it while the rest is being made. In
   * one batch, each side would idle while the other works.
   */
  #pipeline(): void {
    this.#depth = Math.max(this.#sent.size, this.#depth * DEPTH_DECAY);
    this.link.flushAt?.(Math.max(this.#depth / 2, SMALLEST_BATCH));
  }

  #sendStream(call: PendingCall, source: AsyncIterable<unknown>): void {
    const { id } = call;
    const outflow = call.outflow = new Outflow(this.link, id, true);
    (this.#outflows ??= new Set()).add(outflow);
    outflow.pump(source, call.options.input, call.exact).then(
      (reachedEnd) => reachedEnd && this.link.send({ kind: "end", id, fromCaller: true }),
      (thrown) => call.abandon(toRpcError(thrown, "cancelled")),
    );
  }

  #forget(call: PendingCall): void {
    this.#sent.remove(call);
    this.#bytes -= call.size;
    call.size = 0;
    call.holder = undefined;
    if (call.outflow !== undefined) this.#outflows!.delete(call.outflow);
  }
}

function badArgument({ method }: PendingCall, cause: unknown): RpcError {
  return unsendable(`the argument of ${method}`, "invalid_argument", cause);
}

function cannotBeExact(): RpcError {
  const message = "This connection cannot carry exact values: they need the protocol ferry, " +
    "the format msgpack, cbor or json, and a peer newer than 0.1";
  return new RpcError("unimplemented", message);
}

export function tooManyWaiting(limit: number): RpcError {
  const message = `Too many calls are waiting to be sent: the limit is ${limit}`;
  return new RpcError("resource_exhausted", message);
}
