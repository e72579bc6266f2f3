import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { Call, Message, Reply } from "../../codec/message.ts";
import type { Features } from "../../codec/protocol.ts";
import type { Carrier } from "../../transport/carrier.ts";
import type { CallingSide } from "../../transport/link_sides.ts";
import { FetchExchange, type Outgoing } from "./exchange.ts";
import { LostRequest, type Origin } from "./origin.ts";

/** Turns calls into requests, and responses into answers. */
export interface FetchDialect {
  readonly name: string;
  readonly features: Features;
  readonly carriesExact?: boolean;
  open(carrier: FetchCarrier): CallWriter;
}

export interface CallWriter {
  /** Has the carrier `post` the call, and gives its size. Throws if it cannot be encoded. */
  write(call: Call): number;
  endBatch?(): void;
}

/** Makes one request for each call, or batch of calls, to one server. */
export class FetchCarrier implements Carrier {
  readonly role = "client";
  readonly peerLimits = {};
  readonly protocol: string;
  readonly features: Features;
  readonly carriesExact: boolean | undefined;
  readonly settings: Carrier["settings"];
  readonly closed: Promise<void>;
  caller: CallingSide | undefined;

  readonly #origin: Origin;
  readonly #writer: CallWriter;
  readonly #maxUnanswered: number;
  readonly #exchanges = new Set<FetchExchange>();
  readonly #byCall = new Map<number, FetchExchange>();
  /** Requests whose responses have not begun. */
  #unanswered = 0;
  #state: "open" | "closing" | "closed" = "open";
  #timer: ReturnType<typeof setTimeout> | undefined;
  #resolveClosed!: () => void;

  constructor(
    origin: Origin,
    dialect: FetchDialect,
    settings: Carrier["settings"],
    maxUnanswered: number,
  ) {
    this.protocol = dialect.name;
    this.features = dialect.features;
    this.carriesExact = dialect.carriesExact;
    this.settings = settings;
    this.closed = new Promise((resolve) => this.#resolveClosed = resolve);
    this.#origin = origin;
    this.#maxUnanswered = maxUnanswered;
    this.#writer = dialect.open(this);
  }

  get congested(): boolean {
    return this.#unanswered >= this.#maxUnanswered;
  }

  send(message: Message): number {
    if (this.#state !== "open") return 0;
    if (message.kind === "call") return this.#writer.write(message);
    if (message.kind === "credit") this.#byCall.get(message.id)?.grant(message.body as number);
    if (message.kind === "cancel") {
      const exchange = this.#release(message.id);
      if (exchange?.ids.size === 0 && !exchange.request.mustArrive) exchange.abort();
    }
    return 0;
  }

  endBatch(): void {
    if (this.#state === "open") this.#writer.endBatch?.();
  }

  post(request: Outgoing): void {
    if (this.#state !== "open") return;
    const exchange = new FetchExchange(request);
    this.#exchanges.add(exchange);
    for (const id of exchange.ids) this.#byCall.set(id, exchange);
    this.#run(exchange);
  }

  /** Answers a call, if it is one that `exchange` is to answer. */
  answer(exchange: FetchExchange, reply: Reply): void {
    if (!exchange.ids.has(reply.id)) return;
    this.#release(reply.id);
    this.caller!.onReply(reply);
  }

  end(error?: RpcError, timeLimit = 0): Promise<void> {
    if (this.#state !== "open") return this.closed;
    this.#enter("closing", error);
    for (const exchange of this.#exchanges) if (!exchange.request.mustArrive) exchange.abort();
    if (this.#exchanges.size === 0) this.#enter("closed");
    else this.#timer = setTimeout(() => this.abort(), timeLimit);
    return this.closed;
  }

  close(): void {
    this.end();
  }

  abort(error?: RpcError): void {
    for (const exchange of this.#exchanges) exchange.abort();
    this.#enter("closed", error);
  }

  #enter(state: "closing" | "closed", error?: RpcError): void {
    const wasOpen = this.#state === "open";
    this.#state = state;
    clearTimeout(this.#timer);
    if (wasOpen) this.caller!.onClose(error ?? new RpcError("unavailable", "The client is closed"));
    if (state === "closed") this.#resolveClosed();
  }

  async #run(exchange: FetchExchange): Promise<void> {
    this.#unanswered++;
    try {
      const response = await this.#origin.post(exchange.request, exchange.signal)
        .then((response) => exchange.begin(response))
        .finally(() => this.#unanswered--);
      this.caller!.onDrain();
      await exchange.request.read(response, exchange);
    } catch (cause) {
      if (!exchange.signal.aborted) this.#fail(exchange, cause);
    }
    await exchange.finish();
    this.#exchanges.delete(exchange);
    if (this.#state === "open") this.caller!.onDrain();
    else if (this.#exchanges.size === 0) this.#enter("closed");
  }

  #fail(exchange: FetchExchange, cause: unknown): void {
    for (const id of [...exchange.ids]) {
      if (cause instanceof LostRequest) {
        this.#release(id);
        this.caller!.onLost!(id, cause.error, cause.unstarted);
      } else {
        const error = toRpcError(cause, "internal");
        this.answer(exchange, { kind: "reply", id, body: undefined, error });
      }
    }
  }

  #release(id: number): FetchExchange | undefined {
    const exchange = this.#byCall.get(id);
    this.#byCall.delete(id);
    exchange?.ids.delete(id);
    return exchange;
  }
}
