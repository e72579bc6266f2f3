import { afterRead } from "../rounds.ts";
import type { Connection, HttpWire } from "./connection.ts";
import { type Handover, HttpError } from "./exchange.ts";
import { outgoing, PLAIN_TEXT } from "./headers.ts";
import { Http1Body } from "./http1_body.ts";
import { Http1Exchange } from "./http1_exchange.ts";
import { HeadReader } from "./http1_heads.ts";
import { Http1Input } from "./http1_input.ts";
import { headText } from "./http1_spelling.ts";
import { Patience } from "./limits.ts";
import type { Output } from "./output.ts";
import { latin1, utf8 } from "./slab.ts";

const HTTP2_OPENING = new TextEncoder().encode("PRI * HTTP/2.0\r\n");
/** Closing with input unread resets the connection, and the client could lose the response. */
const LINGER_MILLISECONDS = 2000;

type State =
  /** Nothing has shown yet that this is not HTTP/2. */
  | "opening"
  | "between"
  | "serving"
  /** The response is complete, and the rest of its request's body is in the way. */
  | "discarding"
  /** The last response is on its way, and input is dropped. */
  | "closing"
  | "gone";

/** Serves a connection's HTTP/1 requests, one at a time. Pipelined ones wait in the input. */
export class Http1 implements HttpWire {
  readonly connection: Connection;
  readonly output: Output;
  readonly body: Http1Body;
  isDraining = false;
  readonly #input: Http1Input;
  readonly #heads: HeadReader;
  readonly #patience = new Patience();
  #state: State = "opening";
  #exchange: Http1Exchange | undefined;
  #hasServed = false;
  #isAdvancing = false;
  #resume: (() => void) | undefined;
  #onInputEnd: (() => void) | undefined;

  constructor(connection: Connection, unread: Uint8Array) {
    this.connection = connection;
    this.output = connection.output;
    this.#input = new Http1Input(unread);
    this.#heads = new HeadReader(connection.limits, connection.account);
    this.body = new Http1Body(this.#input, this.#heads.parser, () => {
      this.#exchange?.invite();
      this.readOn();
    });
  }

  get isIdle(): boolean {
    return (this.#state === "between" || this.#state === "opening") && !this.#heads.isMidway &&
      this.#input.size === 0;
  }

  /** The read that waits for the next request is also the one that sees the client leave. */
  async run(): Promise<void> {
    const input = this.#input;
    const { channel } = this.connection;
    try {
      this.#advance();
      while (this.#state !== "gone" && !input.hasEnded) {
        // No read may be under way when the channel is given away.
        if (!input.hasRoom || this.#exchange?.canUpgrade) {
          await new Promise<void>((resolve) => this.#resume = resolve);
          continue;
        }
        const count = await channel.read(input.space());
        if (count === null) input.hasEnded = true;
        else input.filled(count);
        this.#advance();
        const round = afterRead();
        if (round !== undefined) await round;
      }
    } catch {
      this.connection.destroy();
    }
  }

  /** Lets the read loop see whether it may go on. */
  readOn(): void {
    const resume = this.#resume;
    this.#resume = undefined;
    resume?.();
  }

  /** A client that closes its side has mostly left, but may be waiting for the response. */
  noticeDeparture(): void {
    if (this.#input.hasEnded && this.#exchange?.survivesHalfClose() === false) this.cut();
  }

  /** The response has been queued to its end. */
  complete(keepsAlive: boolean): void {
    if (this.#state !== "serving") return;
    this.#exchange = undefined;
    if (!keepsAlive || this.isDraining) return void this.#close();
    this.#enter(this.body.left === 0 ? "between" : "discarding");
    if (this.#isAdvancing) return;
    // The next handler does not run inside this one's call.
    if (this.#input.size > 0 || this.#input.hasEnded) queueMicrotask(this.#advance);
    else this.readOn();
  }

  /** Closes after what is queued, which may hold whole responses to earlier requests. */
  cut(): void {
    if (this.#state !== "serving") return;
    const exchange = this.#exchange;
    this.#exchange = undefined;
    this.#close();
    exchange?.leave();
  }

  async handOver(): Promise<Handover> {
    this.#exchange = undefined;
    this.#enter("gone");
    await this.output.emptied();
    return { channel: this.connection.release(), unread: this.#input.peek().slice() };
  }

  drain(): void {
    this.isDraining = true;
    if (this.isIdle || this.#state === "discarding") this.#close();
  }

  sweep(now: number): void {
    const { headersTimeout, idleTimeout, stallTimeout } = this.connection.limits;
    if (this.#state === "serving") {
      if (!this.#input.hasEnded || !this.#exchange!.isWatched) this.#patience.reset();
      else if (this.#patience.isOut(now, stallTimeout)) return this.cut();
      return this.#exchange!.sweep(now, stallTimeout);
    }
    if (this.#state === "gone" || this.output.size > 0) return this.#patience.reset();
    if (this.#state === "closing") {
      if (this.#patience.isOut(now, LINGER_MILLISECONDS)) this.connection.destroy();
    } else if (
      this.#patience.isOut(now, this.isIdle && this.#hasServed ? idleTimeout : headersTimeout)
    ) {
      if (!this.#heads.isMidway) return void this.#close();
      this.#refuse(new HttpError(408, `The request's headers took more than ${headersTimeout} ms`));
    }
  }

  closed(): void {
    this.#enter("gone");
    this.#exchange?.leave();
    this.#onInputEnd?.();
    this.readOn();
  }

  #enter(state: State): void {
    this.#state = state;
    this.#patience.reset();
  }

  /** Does all that the input allows. */
  readonly #advance = (): void => {
    this.#isAdvancing = true;
    try {
      while (this.#step());
    } catch (error) {
      if (!(error instanceof HttpError)) this.connection.onError(error);
      if (this.#state === "between" && error instanceof HttpError) this.#refuse(error);
      else this.#close();
    }
    this.#isAdvancing = false;
    this.readOn();
  };

  /** False when it has to wait. */
  #step(): boolean {
    const input = this.#input;
    switch (this.#state) {
      case "between":
        return this.#serveNext();
      case "serving":
        this.#exchange!.wake();
        this.noticeDeparture();
        return false;
      case "opening":
        return this.#open();
      case "discarding":
        if (!this.body.discard()) return false;
        this.#enter("between");
        return true;
      case "closing":
        input.skip(input.size);
        if (input.hasEnded) this.#onInputEnd?.();
        return false;
      case "gone":
        return false;
    }
  }

  #open(): boolean {
    const input = this.#input;
    const start = input.peek(Math.min(input.size, HTTP2_OPENING.length));
    if (input.hasEnded || start.some((byte, i) => byte !== HTTP2_OPENING[i])) {
      this.#state = "between";
      return true;
    }
    if (start.length === HTTP2_OPENING.length) {
      this.#enter("gone");
      this.connection.turnToHttp2(input.peek().slice());
    }
    return false;
  }

  #serveNext(): boolean {
    const input = this.#input;
    if (input.size === 0) {
      if (input.hasEnded) this.#close();
      return false;
    }
    if (this.output.isFull) {
      this.output.emptied().then(this.#advance);
      return false;
    }
    if (this.#hasServed && !this.#heads.isMidway) this.#patience.reset();
    const head = this.#heads.read(input);
    // The budget may have shed the connection.
    if (head === undefined || this.#state !== "between") return true;
    this.#hasServed = true;
    this.#state = "serving";
    this.body.begin(head.length);
    this.connection.serve(this.#exchange = new Http1Exchange(head, this));
    return true;
  }

  #refuse({ status, message }: HttpError): void {
    const body = utf8(`${message}\n`);
    const framing = `Connection: close\r\nContent-Length: ${body.length}\r\n\r\n`;
    this.output.send(latin1(headText(status, outgoing(PLAIN_TEXT)) + framing), body);
    this.#close(true);
  }

  async #close(lingers = this.body.left > 0 || this.#input.size > 0): Promise<void> {
    if (this.#state === "closing" || this.#state === "gone") return;
    this.#enter("closing");
    const { connection } = this;
    const inputEnd = lingers && !this.#input.hasEnded &&
      new Promise<void>((resolve) => this.#onInputEnd = resolve);
    this.#input.skip(this.#input.size);
    this.readOn();
    await this.output.emptied();
    if (inputEnd || connection.isSecure) await connection.closeWrite();
    await inputEnd;
    connection.destroy();
  }
}
