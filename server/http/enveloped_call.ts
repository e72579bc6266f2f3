import { RpcError } from "../../base/rpc_error.ts";
import type { Reply } from "../../codec/message.ts";
import {
  COMPRESSED,
  type Envelope,
  enveloped,
  EnvelopeReader,
} from "../../codec/protocols/connect/envelope.ts";
import { ITEM_OVERHEAD, WINDOW } from "../../transport/streams/window.ts";
import { gunzip, gzip, isWorthGzip } from "./gzip.ts";
import { HttpCall } from "./http_call.ts";
import { errorOf } from "./http_request.ts";

const NO_MESSAGE = new Uint8Array(0);

/** A call whose messages travel in envelopes, both ways. */
export abstract class EnvelopedCall extends HttpCall {
  /** Whether messages of the request, and of the response, may be compressed. */
  protected readsGzip = false;
  protected writesGzip = false;
  readonly #reader = new EnvelopeReader(this.session.settings.maxMessageBytes);
  /** The input that the account pays for. */
  #charged = 0;
  #credit = WINDOW;
  #resume: (() => void) | undefined;
  #isAnswered = false;

  /** Reads the deadline and the compression. */
  protected abstract readHeaders(): void;
  /** Sends the result, if there is one, and the end. */
  protected abstract end(result: Uint8Array | undefined, reply: Partial<Reply>): void;

  /** The next piece of the body. */
  protected readPiece(): Promise<Uint8Array | undefined> {
    return this.exchange.read();
  }

  protected async readArgument(): Promise<void> {
    this.readHeaders();
    const { entry, proto } = this;
    const takesStream = proto?.inputStreams ??
      (entry.takesStream || this.exchange.header("ferry-argument") === "stream");
    try {
      const ready = takesStream ? [] : await this.#readOne();
      if (ready !== undefined) await this.#readStream(ready);
    } finally {
      this.#repay(0);
    }
  }

  override refuse(cause: unknown): void {
    const error = errorOf(cause);
    const { id } = this;
    if (id === 0) this.end(undefined, { error, unstarted: error.code === "unavailable" });
    else this.session.callee.onStream({ kind: "end", id, fromCaller: true, error }, 0);
  }

  protected finish(result: Uint8Array | undefined, reply: Reply): void {
    this.end(result, reply);
    this.#isAnswered = true;
    this.#resume?.();
  }

  protected override frame(message: Uint8Array): Uint8Array {
    const compresses = this.writesGzip && isWorthGzip(message);
    return compresses ? enveloped(gzip(message), COMPRESSED) : enveloped(message);
  }

  protected override onCredit(amount: number): void {
    this.#credit += amount;
    this.#resume?.();
  }

  /** Starts the call on its one message. If that turns out to be a stream, gives what it has read. */
  async #readOne(): Promise<Envelope[] | undefined> {
    const { entry, proto } = this;
    const first = await this.#next();
    const second = first && await this.#next();
    if (second === undefined && (first !== undefined || proto === undefined)) {
      return void this.start(first ? this.#open(first) : NO_MESSAGE);
    }
    // A method with no schema has not said what it takes.
    if (!proto && !entry.input) return [first!, second!];
    const count = first ? "more" : "none";
    throw new RpcError("unimplemented", `${this.method} takes one message, but got ${count}`);
  }

  /** Reads only as far ahead of the handler as its credit goes. HTTP holds the client back. */
  async #readStream(ready: Envelope[]): Promise<void> {
    const { session } = this;
    this.exchange.allowSilence();
    this.start(undefined);
    const { id } = this;
    while (!this.#isAnswered) {
      if (this.#credit <= 0) {
        await new Promise<void>((resolve) => this.#resume = resolve);
        continue;
      }
      // No variable here holds a message, since it would do so all through the next wait.
      if (!this.#pass(ready.shift() ?? this.#reader.next() ?? await this.#next())) break;
    }
    session.callee.onStream({ kind: "end", id, fromCaller: true }, 0);
  }

  /** Gives an item to the handler. False if there is none. */
  #pass(envelope: Envelope | undefined): boolean {
    if (envelope === undefined) return false;
    const { session, id } = this;
    const message = this.#open(envelope);
    const body = this.decode(message);
    this.#repay(this.#reader.held);
    this.#credit -= message.length + ITEM_OVERHEAD;
    session.messageCost = this.cost;
    session.callee.onStream({ kind: "item", id, fromCaller: true, body }, message.length);
    return true;
  }

  async #next(): Promise<Envelope | undefined> {
    const reader = this.#reader;
    let envelope;
    while ((envelope = reader.next()) === undefined) {
      const piece = await this.readPiece();
      if (piece === undefined && reader.held === 0) return undefined;
      if (piece === undefined) {
        throw new RpcError("invalid_argument", "The request ends in the middle of a message");
      }
      reader.push(piece);
      this.#charged += piece.length;
      const turn = this.session.account.ask(piece.length);
      if (turn !== undefined) await turn;
    }
    return envelope;
  }

  /** Takes all but `held` bytes of input off the account. */
  #repay(held: number): void {
    if (this.#charged > held) this.session.account.finish(this.#charged - held);
    this.#charged = held;
  }

  #open({ flags, payload }: Envelope): Uint8Array {
    if (flags === 0) return payload;
    if (flags !== COMPRESSED) {
      throw new RpcError("invalid_argument", `A message of the request has the flags ${flags}`);
    }
    if (this.readsGzip) return gunzip(payload, this.session.settings.maxMessageBytes);
    throw new RpcError("internal", "A message is compressed, but the request names no compression");
  }
}
