import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { Call, Message, Reply, StreamMessage } from "../../codec/message.ts";
import type { Features } from "../../codec/protocol.ts";
import type { HttpConnection } from "../../transport/http/mod.ts";
import type { AnsweringSide } from "../../transport/link_sides.ts";
import type { Account } from "../../transport/memory_budget.ts";
import type { LinkSettings } from "../../transport/settings.ts";
import type { Admission } from "../admission.ts";
import type { AnsweringLink } from "../answering_link.ts";
import { Dispatcher } from "../dispatcher.ts";
import { shuttingDown } from "../served.ts";
import { type Recipient, Recipients } from "./recipients.ts";
import type { Site } from "./site.ts";

const FEATURES: Features = { control: true, streams: true, metadata: true };
/** How long the errors of cancelled calls get to leave, before the connection is cut. */
const FAREWELL_MILLISECONDS = 1000;

/** One HTTP connection, or one request to `fetch`, as a link: its calls share a dispatcher. */
export class HttpSession implements AnsweringLink {
  readonly protocol = "http";
  readonly features = FEATURES;
  /** Each response is held back on its own, by the credit that it gives. */
  readonly congested = false;
  /** A call over the limits waits. A connection has few requests, and a batch waits for `room`. */
  readonly canStopReading = true;
  readonly site: Site;
  readonly settings: LinkSettings;
  readonly account: Account;
  readonly admission: Admission;
  readonly closed: Promise<void>;
  /** Resolves when it has closed, and its last notification has ended. */
  readonly done: Promise<void>;
  connection!: Pick<HttpConnection, "drain" | "destroy">;
  callee!: AnsweringSide;
  messageCost = 0;
  error: RpcError | undefined;
  readonly #dispatcher: Dispatcher;
  readonly #recipients = new Recipients();
  #lastId = 0;
  #lastTask: Promise<void> | undefined;
  #room: PromiseWithResolvers<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #resolveClosed!: () => void;

  constructor(site: Site, admission: Admission) {
    this.site = site;
    this.settings = site.settings;
    this.admission = admission;
    this.account = site.budget.open((error) => queueMicrotask(() => this.end(error)));
    this.#dispatcher = new Dispatcher(this, site.services, admission.peer, site.onError);
    this.closed = new Promise((resolve) => this.#resolveClosed = resolve);
    this.done = this.closed.then(() => this.idle());
  }

  /** An id that no unanswered call has. */
  nextId(): number {
    do this.#lastId = this.#lastId % 2 ** 30 + 1; while (this.#recipients.get(this.#lastId));
    return this.#lastId;
  }

  /** Runs a call, whose argument took `size` bytes on the wire and takes `cost` in memory. */
  start(call: Call, recipient: Recipient, size: number, cost: number): void {
    const { id } = call;
    const dispatcher = this.#dispatcher;
    this.#recipients.set(id, recipient);
    this.messageCost = cost;
    dispatcher.peer = recipient.peer;
    dispatcher.onCall(call, size);
    if (call.oneWay || !this.#recipients.get(id)) return;
    recipient.exchange.onLeave(
      () => dispatcher.onCancel({ kind: "cancel", id }),
      () => dispatcher.warn(id),
    );
  }

  /** What to wait for while calls wait for their turn. */
  room(): Promise<void> | undefined {
    if (this.#dispatcher.saturated) return (this.#room ??= Promise.withResolvers()).promise;
  }

  /** What to wait for while calls are unanswered. */
  idle(): Promise<void> | undefined {
    return this.#dispatcher.idle();
  }

  send(message: Message): number {
    const { id, kind } = message as Reply | StreamMessage;
    const size = this.#recipients.get(id)?.take(message as Reply | StreamMessage) ?? 0;
    if (kind === "reply") this.#recipients.delete(id);
    return size;
  }

  streamless({ id }: Call): string | undefined {
    return this.#recipients.get(id)?.streamless;
  }

  inTurn<T>(task: () => Promise<T>): Promise<T> {
    const outcome = this.#lastTask?.then(task) ?? task();
    this.#lastTask = outcome.then(() => {}, () => {});
    return outcome;
  }

  wake(): void {
    if (this.#room === undefined || this.#dispatcher.saturated) return;
    this.#room.resolve();
    this.#room = undefined;
  }

  /** Takes no new requests, and closes when those under way are answered. */
  drain(): void {
    this.connection.drain();
  }

  stop(): void {
    this.end(shuttingDown());
  }

  close(): void {
    this.end();
  }

  fail(cause: unknown): void {
    queueMicrotask(() => this.end(toRpcError(cause, "internal")));
  }

  /** Answers the calls with `error`, and closes. */
  end(error = connectionClosed()): Promise<void> {
    if (this.error === undefined) {
      this.#timer = setTimeout(() => this.connection.destroy(), FAREWELL_MILLISECONDS);
      this.connection.drain();
    }
    this.#dispatcher.refusal = this.error ??= error;
    this.#dispatcher.cancelAll(error);
    return this.closed;
  }

  /** The connection has closed. */
  onClosed(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.account.close();
    this.#dispatcher.refusal = this.error ??= CLOSED;
    if (this.#dispatcher.busy) this.#dispatcher.onClose(this.error);
    this.#resolveClosed();
  }
}

const connectionClosed = (): RpcError => new RpcError("unavailable", "The connection was closed");

/** Shared, since a stack would cost each request to `fetch` more than its call does. */
const CLOSED = connectionClosed();
