import { setImmediate } from "node:timers";
import type { RpcError } from "../../base/rpc_error.ts";
import { meter } from "../../codec/budget.ts";
import { json } from "../../codec/formats/json/mod.ts";
import type { Call, Reply, StreamMessage } from "../../codec/message.ts";
import type { ProtoMethod } from "../../codec/protobuf/proto.ts";
import { badArgument } from "../../codec/protocols/bad_body.ts";
import { exactly } from "../../codec/protocols/chosen_format.ts";
import { toFailure } from "../../codec/protocols/connect/errors.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import type { Exchange, HeaderLines } from "../../transport/http/exchange.ts";
import { ITEM_OVERHEAD, WINDOW } from "../../transport/streams/window.ts";
import type { Entry } from "../services.ts";
import { HttpRequest } from "./http_request.ts";
import type { HttpSession } from "./http_session.ts";
import { catalogOf, type Encoding } from "./protobuf.ts";
import type { Recipient } from "./recipients.ts";
import { type Target, targetOf } from "./target.ts";

/** Turns the messages of one call into values and back. */
export interface BodyCodec {
  decode(bytes: Uint8Array, shape?: Shape): unknown;
  encode(value: unknown, shape?: Shape): Uint8Array;
}

/** What a request's content type says. */
export interface Media {
  readonly type: string;
  readonly encoding: Encoding;
}

export const EXACT: HeaderLines = [["Ferry-Exact", "1"]];

/** A request that is one call. A subclass reads its argument and frames its answer. */
export abstract class HttpCall extends HttpRequest implements Call, Recipient {
  readonly kind = "call";
  id = 0;
  method = "";
  body: unknown;
  stream = false;
  exact = false;
  timeout: number | undefined;
  protected entry!: Entry;
  /** Present if the messages are protobuf's, binary or JSON. */
  protected proto: ProtoMethod | undefined;
  protected readonly media: Media;
  /** Whether the result is a stream. */
  protected isOpen = false;
  /** What the last value that was decoded takes in memory. */
  protected cost = 0;
  readonly #path: string;
  #codec!: BodyCodec;
  /** Credit for the items that have been written. */
  #owed = 0;

  constructor(
    exchange: Exchange,
    session: HttpSession,
    cors: HeaderLines | undefined,
    path: string,
    media: Media,
  ) {
    super(exchange, session, cors);
    this.#path = path;
    this.media = media;
  }

  get streamless(): string | undefined {
    return this.proto?.outputStreams === false ? "its protobuf declaration" : undefined;
  }

  /** Reads the deadline and the argument, and calls `start`. */
  protected abstract readArgument(): Promise<void> | void;
  /** Ends the call. `result` is absent for a stream and for a failure. */
  protected abstract finish(result: Uint8Array | undefined, reply: Reply): void;
  /** Sends the head of a streamed response. */
  protected begin(): void {}
  protected frame(item: Uint8Array): Uint8Array {
    return item;
  }
  /** The handler has read some of its argument stream. */
  protected onCredit(_amount: number): void {}

  protected override read(): Promise<void> | void {
    const target = targetOf(this.#path, this.media.encoding, this.exchange, this.session.site);
    return target instanceof Promise ? target.then((it) => this.#aim(it)) : this.#aim(target);
  }

  #aim({ entry, codec, proto, exact = false }: Target): Promise<void> | void {
    this.method = entry.name;
    this.entry = entry;
    this.#codec = codec;
    this.proto = proto;
    this.exact = exact;
    return this.readArgument();
  }

  /** An empty message of plain JSON is no argument. */
  protected decode(bytes: Uint8Array): unknown {
    const { spent } = meter;
    try {
      const value = bytes.length === 0 && this.proto === undefined
        ? undefined
        : this.#codec.decode(bytes, this.entry.inputShape);
      this.cost = Math.max(bytes.length, meter.spent - spent);
      return value;
    } catch (cause) {
      throw badArgument(this.method, cause);
    }
  }

  /** Runs the method, on one message or else on a stream of them. */
  protected start(message: Uint8Array | undefined): void {
    if (message === undefined) this.stream = true;
    else this.body = this.decode(message);
    this.id = this.session.nextId();
    this.session.start(this, this, message?.length ?? 0, this.cost);
  }

  take(message: Reply | StreamMessage): number {
    const { kind, body, shape } = message;
    if (kind === "reply") {
      const hasResult = message.error === undefined && !this.isOpen;
      this.finish(hasResult ? this.#encode(body, shape) : undefined, message as Reply);
    } else if (kind === "item") {
      return this.#sendItem(this.#encode(body, shape));
    } else if (kind === "open") {
      this.#open();
    } else if (kind === "credit") {
      this.onCredit(body as number);
    }
    return 0;
  }

  /** The JSON of a failure, or of what `wrap` makes of it. */
  protected failureJson(
    error: RpcError,
    unstarted: boolean | undefined,
    wrap = (failure: object): object => failure,
  ): Uint8Array {
    const failure = toFailure(error, unstarted);
    if (this.proto === undefined || error.data === undefined) return this.toJson(wrap(failure));
    const details = catalogOf(this.session.site).details(error.data).map(({ typeUrl, value }) => ({
      type: typeUrl.slice(typeUrl.lastIndexOf("/") + 1),
      value: value.toBase64({ omitPadding: true }),
    }));
    const { data: _inDetails, ...bare } = failure;
    return this.toJson(wrap({ ...error.reason === undefined ? bare : failure, details }));
  }

  /** For what the protocol says itself, which no limit on messages may keep from being said. */
  protected toJson(value: object): Uint8Array {
    const hasData = "data" in value || "data" in Object((value as { error?: object }).error);
    const format = hasData ? this.session.site.json ?? json : json;
    return (this.exact ? exactly(format) : format).encode(value);
  }

  #encode(value: unknown, shape: Shape | undefined): Uint8Array {
    return this.#codec.encode(shape || this.exact ? value : value ?? null, shape);
  }

  /**
   * The head waits a turn, in which a generator's first lines may set headers, or fail. Protobuf's
   * clients do not wait for it, so there it goes with the first item, as from their own servers.
   */
  #open(): void {
    const { exchange } = this;
    this.isOpen = true;
    if (this.proto !== undefined) return;
    nextTurn().then(() => exchange.hasStarted || exchange.hasLeft || this.begin());
  }

  #sendItem(item: Uint8Array): number {
    const { exchange, id } = this;
    if (!exchange.hasStarted) this.begin();
    const room = exchange.write(this.frame(item));
    if ((this.#owed += item.length + ITEM_OVERHEAD) >= WINDOW / 2) {
      const credit = { kind: "credit", id, fromCaller: true, body: this.#owed } as const;
      this.#owed = 0;
      // A turn passes even if there is room, or a producer that never waits would starve the rest.
      Promise.resolve(room).then(nextTurn).then(() => this.session.callee.onStream(credit, 0));
    }
    return item.length;
  }
}

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));
