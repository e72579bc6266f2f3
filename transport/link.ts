import { messageOf, RpcError, toRpcError } from "../base/rpc_error.ts";
import { meter } from "../codec/budget.ts";
import type { Message, PeerLimits } from "../codec/message.ts";
import type { Features, Input, Protocol, Wire, WireOptions } from "../codec/protocol.ts";
import { type Channel, closeQuietly } from "./channel.ts";
import { MAX_DELAY } from "./deadlines.ts";
import { Heartbeat, watchWrites } from "./heartbeat.ts";
import { Inbox, type InboxReader } from "./inbox.ts";
import type { LinkHandle } from "./link_handle.ts";
import type { LinkSettings } from "./link_settings.ts";
import type { AnsweringSide, CallingSide } from "./link_sides.ts";
import type { Account, MemoryBudget } from "./memory_budget.ts";
import type { Opening, OpeningSteps } from "./opening.ts";
import { HIGH_WATER_MARK, Outbox, type OutboxEvents } from "./outbox.ts";
import { route } from "./routing.ts";

/**
 * - `opening`: the first message has not arrived yet.
 * - `admitting`: the server's verdict on the client is pending.
 * - `half_closed`: the client has sent all that it will, and is owed replies.
 * - `closing`: the last bytes are going out, and what arrives is dropped.
 */
type State = "opening" | "admitting" | "open" | "half_closed" | "closing" | "closed";

/** Closing a socket with unread input resets it, which can lose our last bytes: wait for its end. */
const LINGER_MILLISECONDS = 250;
const FAREWELL_MILLISECONDS = 1000;
const PROBE_MILLISECONDS = 200;
/** A half-closed connection on which nothing is sent for this many heartbeat periods is dead. */
const HALF_CLOSED_HEARTBEATS = 10;
/** Framing and headers may come on top of the message limit. */
const FRAMING_ALLOWANCE = 64 * 1024;
/** Refusals and other small frames that may pile up for a peer that reads nothing. */
const MAX_UNREAD_MESSAGES = 65_536;
/** While calls of this size wait for replies to go out, each read gives way to writes for so long. */
const LARGE_MESSAGE = 64 * 1024;
const GIVE_WAY_MILLISECONDS = 5;

/** One connection: bytes to messages and back, with its send lock and heartbeat. */
export class Link implements LinkHandle, InboxReader, OutboxEvents {
  readonly role: "client" | "server";
  readonly settings: LinkSettings;
  readonly closed: Promise<void>;
  protocol = "";
  features: Features = {};
  /** What the peer's greeting allows, if it gave one. */
  peerLimits: Partial<PeerLimits> = {};
  caller: CallingSide | undefined;
  callee!: AnsweringSide;
  /** True while its session is between two connections. */
  isInterrupted = false;
  /** Why the link is closing or closed. */
  error: RpcError | undefined;
  /** Its share of a server's memory. */
  readonly account: Account | undefined;
  /** About what the message in hand takes in memory, now that it is decoded. */
  messageCost = 0;
  /** Takes over a connection that opens with an HTTP request. The link is then closed. */
  onHttp: ((channel: Channel, unread: Uint8Array) => void) | undefined;

  readonly #channel: Channel;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #wireOptions: WireOptions & { isRefused: boolean };
  /** A server has none until the client's first bytes say which protocol it speaks. */
  #wire: Wire | undefined;
  #wireBytes = 0;
  #state: State = "opening";
  #opening: Opening | undefined;
  #lastTask: Promise<void> | undefined;
  #onOpen: (() => void) | undefined;
  #heartbeat: Heartbeat | undefined;
  /** The one timer that the state in hand needs. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Ends the wait of a read that gives way to writes. */
  #readOn: (() => void) | undefined;
  #mayStopReading = false;
  #hasInputEnded = false;
  #encoding = false;
  #unreadMessages = 0;
  #closingLimit = Infinity;
  #resolveClosed!: () => void;

  constructor(
    channel: Channel,
    role: "client" | "server",
    settings: LinkSettings,
    budget?: MemoryBudget,
  ) {
    this.role = role;
    this.settings = settings;
    this.closed = new Promise((resolve) => this.#resolveClosed = resolve);
    this.#channel = channel;
    this.account = budget?.open((error) => this.#shed(error));
    this.#inbox = new Inbox(channel, this, this.account);
    this.#outbox = new Outbox(channel, this, this.account);
    this.#wireOptions = {
      ...settings,
      role,
      isRefused: false,
      out: this.#outbox,
      argumentShape: (method) => this.callee.argumentShape(method),
      argumentItemShape: (id) => this.callee.argumentItemShape(id),
      argumentReader: (method) => this.callee.argumentReader?.(method),
      resultReader: (id) => this.caller?.resultReader?.(id),
      resultShape: (id) => this.caller?.resultShape(id),
    };
    if (settings.protocol) this.#adopt(settings.protocol);
    channel.watchInterruptions?.((isInterrupted) => {
      this.isInterrupted = isInterrupted;
      if (!isInterrupted) this.caller?.onResume?.();
    });
  }

  /** True once the opening is done, for as long as messages can be sent. */
  get isOpen(): boolean {
    return this.#state === "open" || this.#state === "half_closed";
  }

  /** True while replies can still arrive. */
  get isListening(): boolean {
    return this.#state === "open";
  }

  get carriesExact(): boolean {
    return this.#wire?.carriesExact === true;
  }

  /** True while new work must wait for the peer to read. */
  get congested(): boolean {
    return this.#outbox.congested;
  }

  /** True if the link stops reading when the callee is saturated, instead of refusing calls. */
  get canStopReading(): boolean {
    return this.#mayStopReading && !this.caller?.busy;
  }

  /** Starts a client, with `callee` attached. It greets first, where its protocol does. */
  start(onOpen: () => void, token?: string): void {
    this.#onOpen = onOpen;
    if (this.features.greeting) this.#write({ kind: "hello", limits: this.settings, token });
    else this.#open();
    this.#inbox.run();
  }

  /** Starts a server, for `awaitOpening`. The opening is given, so that clients need not load it. */
  accept(makeOpening: (steps: OpeningSteps) => Opening): void {
    this.#opening = makeOpening(this.#openingSteps());
    this.#inbox.run();
  }

  /** Queues one message and gives its size. If it cannot be encoded, throws and queues nothing. */
  send(message: Message, patience = 0): number {
    if (!this.isOpen) return 0;
    if (this.#outbox.congested) this.#checkRoom(message);
    const size = this.#write(message, patience);
    if (this.#outbox.congested) this.#countUnread();
    // A wire that has held the message back has grown by it.
    if (size === 0) this.#chargeWire();
    return size;
  }

  endBatch(): void {
    if (!this.isOpen) return;
    this.#wire!.endBatch?.();
    this.#outbox.commit();
  }

  /** Runs one task at a time, so that the blobs of many messages are not all in memory at once. */
  inTurn<T>(task: () => Promise<T>): Promise<T> {
    const outcome = this.#lastTask?.then(task) ?? task();
    this.#lastTask = outcome.then(() => {}, () => {});
    return outcome;
  }

  /** Starts writing now, not at the end of this turn, if `count` messages have gathered. */
  flushAt(count: number): void {
    if (this.#outbox.gathered >= count) this.#outbox.flush();
  }

  /** Looks again at whether reading has to wait. */
  wake(): void {
    if (this.#inbox.isPaused && this.isOpen && !this.#mustStopReading()) this.#inbox.resume();
  }

  /** Sends what is queued, and closes. Calls that remain fail with `error`. */
  end(error?: RpcError, timeLimit = FAREWELL_MILLISECONDS): Promise<void> {
    if (this.#state === "closed") return this.closed;
    const wasClosing = this.#state === "closing";
    if (!wasClosing) this.#enter("closing", error);
    if (timeLimit < this.#closingLimit) this.#limitClosing(timeLimit);
    if (wasClosing) return this.closed;
    this.#outbox.emptied().then(async () => {
      await this.#channel.closeWrite();
      if (this.#hasInputEnded) this.abort();
      else this.#limitClosing(LINGER_MILLISECONDS);
    }).catch(() => this.abort());
    return this.closed;
  }

  close(): void {
    this.end();
  }

  /** Closes at once. Calls that remain fail with `error`. */
  abort(error?: RpcError): void {
    if (this.#state === "closed") return;
    this.account?.close();
    this.#outbox.stop();
    closeQuietly(this.#channel);
    this.#enter("closed", error);
    this.#resolveClosed();
  }

  /** Closes because the peer broke the protocol, and tells it why where the protocol can. */
  fail(cause: unknown): void {
    if (this.#state === "closing" || this.#state === "closed") return;
    const error = toRpcError(cause, "internal");
    const start = this.#outbox.length;
    try {
      if (this.#wire === undefined) this.#opening!.writeRefusal(this.#outbox, error);
      else if (this.role === "server" || this.isOpen) this.#wire.refuse?.(error);
    } catch {
      this.#outbox.length = start;
    }
    this.#outbox.commit();
    const message = `Closed the connection: ${error.message}`;
    this.end(new RpcError("unavailable", message, { cause: error }));
  }

  drained(): void {
    this.#unreadMessages = 0;
    this.callee.onDrain();
    this.caller?.onDrain();
    if (!this.callee.saturated) this.#endGivingWay();
    this.wake();
  }

  writeFailed(cause: unknown): void {
    const error = lost(cause);
    // A client reads on for a moment: the server's last replies may be waiting in the socket.
    if (this.role === "server" || this.#hasInputEnded) this.abort(error);
    else this.#setTimer(LINGER_MILLISECONDS, () => this.abort(error));
  }

  /** The one place where the state changes. */
  #enter(state: State, error?: RpcError): void {
    const wasLive = this.#state !== "closing";
    this.#state = state;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#endGivingWay();
    if (state === "admitting") return this.#inbox.pause();
    if (state === "opening" || state === "open") return this.#inbox.resume();
    this.#heartbeat?.stop();
    if (state === "half_closed") {
      const ended = new RpcError("unavailable", "The peer closed the connection");
      this.caller?.onInputEnd(ended);
      this.callee.onInputEnd(ended);
    } else if (wasLive) {
      this.error = error ?? new RpcError("unavailable", "The connection was closed");
      this.#inbox.discard();
      this.caller?.onClose(this.error);
      this.callee.onClose(this.error);
    }
  }

  #setTimer(delay: number, action: () => void): void {
    clearTimeout(this.#timer);
    if (this.#state !== "closed") this.#timer = setTimeout(action, Math.min(delay, MAX_DELAY));
  }

  #limitClosing(timeLimit: number): void {
    this.#closingLimit = timeLimit;
    this.#setTimer(timeLimit, () => this.abort());
  }

  #write(message: Message, patience = 0): number {
    // A hook such as toJSON could otherwise start a message in the middle of another.
    if (this.#encoding) throw new Error("Cannot send while a message is being encoded");
    const outbox = this.#outbox;
    const start = outbox.length;
    this.#encoding = true;
    try {
      this.#wire!.write(message);
    } catch (error) {
      outbox.length = start;
      throw error;
    } finally {
      this.#encoding = false;
    }
    const size = outbox.length - start;
    outbox.commit(patience);
    return size;
  }

  /** A clear error for one call is better than being shed, which would fail them all. */
  #checkRoom(message: Message): void {
    const isResult = message.kind === "reply" && message.error === undefined;
    if (isResult && message.body !== undefined && this.account?.isHog) {
      throw this.account.budget.exhausted();
    }
  }

  #chargeWire(): void {
    const bytes = this.#wire?.ownBytes ?? this.#wire?.heldBytes ?? 0;
    const more = bytes - this.#wireBytes;
    this.#wireBytes = bytes;
    if (more !== 0) this.account?.charge(more);
  }

  /** Comes in the middle of others' bookkeeping, so only the unsent bytes go at once. */
  #shed(error: RpcError): void {
    const isRead = !this.#outbox.congested && this.#state !== "closing";
    if (!isRead && !this.#encoding) this.#outbox.stop();
    queueMicrotask(() => isRead ? this.fail(error) : this.abort(error));
  }

  #countUnread(): void {
    const bound = MAX_UNREAD_MESSAGES + 4 * this.settings.maxCallsInFlight;
    if (++this.#unreadMessages !== bound) return;
    const error = new RpcError("unavailable", "The peer keeps sending, but reads nothing");
    // Not from inside `send`, whose caller is in the middle of its own bookkeeping.
    queueMicrotask(() => this.abort(error));
  }

  takeMessage(input: Input): boolean {
    if (this.#mayStopReading && this.#mustStopReading()) {
      this.#inbox.pause();
      return false;
    }
    try {
      const start = input.start;
      const spent = meter.spent;
      const message = this.#opening?.screen(input) === false ? undefined : this.#wire!.read(input);
      if (message === undefined) {
        this.#checkUnfinished(input.end - input.start);
        return false;
      }
      const size = input.start - start;
      this.messageCost = Math.max(size, meter.spent - spent);
      if (this.#state !== "opening") route(this, message, size);
      else if (this.#opening !== undefined) this.#opening.take(message, size);
      else this.#open(message, size);
      return true;
    } catch (cause) {
      this.fail(cause);
      return false;
    }
  }

  expectMore(): void {
    this.#outbox.linger();
  }

  endOfBatch(): void {
    // A wire may have answered by itself while it read.
    if (this.#outbox.length > 0) this.#outbox.commit();
    if (!this.#outbox.isLingering) this.#outbox.flush();
    this.#chargeWire();
  }

  beforeRead(): Promise<void> | undefined {
    if (this.#state !== "open") return undefined;
    if (this.role === "server") return this.#giveWay();
    // No reply is due. The last one's caller, and the write of its next call, can go first.
    return this.caller?.busy ? undefined : Promise.resolve().then();
  }

  /**
   * A read that finds bytes ends without a turn of the event loop, which a blocked write needs. So
   * a server would take in all the large calls in flight before it answered another.
   */
  #giveWay(): Promise<void> | undefined {
    if (this.messageCost < LARGE_MESSAGE || !this.congested || !this.callee.saturated) return;
    this.messageCost = 0;
    this.#setTimer(GIVE_WAY_MILLISECONDS, () => this.#endGivingWay());
    return new Promise((resolve) => this.#readOn = resolve);
  }

  #endGivingWay(): void {
    this.#readOn?.();
    this.#readOn = undefined;
  }

  #mustStopReading(): boolean {
    if (!this.canStopReading || this.#state !== "open") return false;
    if (this.callee.saturated || this.#outbox.congested) return true;
    return (this.#wire!.heldBytes ?? 0) > HIGH_WATER_MARK && this.callee.busy;
  }

  /** Bounds a message that has not all arrived, in size and, if it is the opening, in time. */
  #checkUnfinished(held: number): void {
    const { maxMessageBytes } = this.settings;
    if (held > maxMessageBytes + FRAMING_ALLOWANCE) {
      const message = `A message is over the limit of ${maxMessageBytes} bytes`;
      throw new RpcError("resource_exhausted", message);
    }
    const opening = this.#opening;
    if (opening === undefined || this.#state !== "opening") return;
    this.#inbox.isTrusted = opening.isAdmitted;
    opening.checkSize(held);
    const isOpening = this.#wire === undefined || this.#wire.inOpening;
    if (opening.refusal !== undefined || (isOpening && held > 0)) return this.#limitOpening();
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #limitOpening(): void {
    if (this.#timer !== undefined) return;
    const { openingTimeout } = this.settings;
    const message = `The handshake did not finish within ${openingTimeout} ms`;
    this.#setTimer(openingTimeout, () => this.fail(new RpcError("deadline_exceeded", message)));
  }

  #adopt(protocol: Protocol): void {
    this.#wire = protocol.open(this.#wireOptions);
    this.protocol = protocol.name;
    this.features = protocol.features;
    if (protocol.features.lines) this.#channel.sendLines?.();
    this.#mayStopReading = this.role === "server" && !protocol.features.control;
  }

  #openingSteps(): OpeningSteps {
    return {
      adopt: (protocol) => this.#adopt(protocol),
      skipBodies: () => this.#wireOptions.isRefused = true,
      wait: () => {
        this.#enter("admitting");
        this.#limitOpening();
      },
      resume: () => this.#enter("opening"),
      write: (message) => this.#write(message),
      open: (first, size) => this.#open(first, size),
      handOver: (input) => this.#handOver(input),
    };
  }

  #handOver(input: Input): boolean {
    if (this.onHttp === undefined) return false;
    this.onHttp(this.#channel, input.bytes.slice(input.start, input.end));
    input.start = input.end;
    this.account?.close();
    this.#enter("closed");
    // For good: the next read is not ours to make.
    this.#inbox.pause();
    this.#resolveClosed();
    return true;
  }

  #open(first?: Message, size = 0): void {
    const hello = first?.kind === "hello" ? first : undefined;
    if (hello?.error !== undefined) return this.abort(hello.error);
    if (hello && this.role === "server") this.#write({ kind: "hello", limits: this.settings });
    this.peerLimits = hello?.limits ?? {};
    this.#opening = undefined;
    this.#inbox.isTrusted = true;
    this.#enter("open");
    const { heartbeat } = this.settings;
    if (heartbeat > 0 && this.features.control) {
      this.#heartbeat = new Heartbeat(
        heartbeat,
        this.#inbox,
        this.#outbox,
        () => this.#ping(),
        () => {
          if (this.#channel.interrupt?.()) return;
          this.abort(new RpcError("unavailable", `The peer has been silent for ${heartbeat} ms`));
        },
      );
    }
    this.#onOpen?.();
    this.#onOpen = undefined;
    if (first !== undefined) route(this, first, size);
  }

  #ping(): void {
    if (!this.congested) this.send({ kind: "ping" });
  }

  inputEnded(failure: unknown, isMidMessage: boolean): void {
    this.#hasInputEnded = true;
    if (failure !== undefined) return this.abort(lost(failure));
    if (this.#state === "closing") return void this.#outbox.emptied().then(() => this.abort());
    if (this.role === "server" && this.#state === "open") {
      this.#limitHalfClosed();
      this.#enter("half_closed");
      return this.#probe();
    }
    const midMessage = isMidMessage ? " in the middle of a message" : "";
    const when = this.#state === "opening" ? " during the handshake" : midMessage;
    const error = new RpcError("unavailable", `The peer closed the connection${when}`);
    if (this.role === "server") this.end(error);
    else this.abort(error);
  }

  #limitHalfClosed(): void {
    const period = this.settings.heartbeat * HALF_CLOSED_HEARTBEATS;
    if (period === 0) return;
    const giveUp = () => this.abort(new RpcError("unavailable", "The peer closed the connection"));
    const timer = watchWrites(period, this.#outbox, giveUp);
    this.closed.then(() => clearInterval(timer));
  }

  /** A dead client looks like one that has half-closed, until a write to it fails. */
  #probe(): void {
    if (this.#state !== "half_closed" || this.#heartbeat === undefined) return;
    this.#setTimer(PROBE_MILLISECONDS, () => {
      this.#ping();
      this.#probe();
    });
  }
}

function lost(cause: unknown): RpcError {
  return new RpcError("unavailable", `The connection was lost: ${messageOf(cause)}`, { cause });
}
