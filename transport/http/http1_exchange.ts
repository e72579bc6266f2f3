import { BaseExchange } from "./base_exchange.ts";
import type { Content, Handover, HeaderLines } from "./exchange.ts";
import { NO_HEADERS, outgoing, type OutgoingHeaders } from "./headers.ts";
import type { Http1 } from "./http1.ts";
import { type Http1Body, MAX_DISCARDED_BYTES } from "./http1_body.ts";
import { fixedHead, headText, statusLine } from "./http1_spelling.ts";
import type { Http1Head } from "./request_head.ts";
import { framed, joined, latin1, utf8 } from "./slab.ts";

const LINE_END = new Uint8Array([13, 10]);

/** An exchange over HTTP/1.1 or 1.0. */
export class Http1Exchange extends BaseExchange<Http1Head> {
  readonly #wire: Http1;
  #owesContinue: boolean;
  #keepsAlive = false;
  #isChunked = false;
  #halfCloseListeners: (() => boolean)[] | undefined;
  /** Kept from the moment that the connection goes on to another request. */
  #trailers: HeaderLines | undefined;

  constructor(head: Http1Head, wire: Http1) {
    super(head, wire.connection);
    this.#wire = wire;
    this.#owesContinue = head.expectsContinue;
  }

  protected get source(): Http1Body {
    return this.#wire.body;
  }

  override get trailers(): HeaderLines {
    return this.#trailers ?? this.source.trailers;
  }

  override get canUpgrade(): boolean {
    return this.head.wantsUpgrade && !this.hasStarted && !this.isOver;
  }

  bodyAtHand(): Uint8Array | undefined {
    if (this.isOver) return undefined;
    const bytes = this.#wire.body.atHand();
    if (bytes !== undefined) this.#wire.readOn();
    return bytes;
  }

  override onLeave(listener: () => void, onHalfClose = () => false): void {
    super.onLeave(listener);
    (this.#halfCloseListeners ??= []).push(onHalfClose);
    this.#wire.noticeDeparture();
  }

  /** Tells those who have not heard yet. False if one of them takes the client for gone. */
  survivesHalfClose(): boolean {
    return this.#halfCloseListeners?.splice(0).every((listener) => listener()) ?? true;
  }

  override async upgrade(headers: HeaderLines): Promise<Handover> {
    if (!this.canUpgrade) return await super.upgrade(headers);
    const head = `${statusLine(101)}Connection: Upgrade\r\n${outgoing(headers).text}\r\n`;
    this.finish();
    this.#wire.output.send(latin1(head));
    return await this.#wire.handOver();
  }

  /** The body is being read. */
  invite(): void {
    if (this.#owesContinue) this.inform(100, NO_HEADERS);
  }

  protected sendInterim(status: number, headers: OutgoingHeaders): void {
    if (this.head.version === "1.0") return;
    if (status === 100) this.#owesContinue = false;
    this.#wire.output.send(latin1(`${statusLine(status)}${headers.text}\r\n`));
  }

  protected sendWhole(
    status: number,
    headers: OutgoingHeaders,
    body: Content | undefined,
    length: number | undefined,
  ): void {
    const { output, body: { left } } = this.#wire;
    const isBodyInTheWay = left > 0 &&
      (this.#owesContinue || (left > MAX_DISCARDED_BYTES && left !== Infinity));
    const connection = this.#connectionLine(headers, isBodyInTheWay);
    const whole = body !== undefined && headers.isFixed && connection === ""
      ? framed(fixedHead(status, headers), body)
      : undefined;
    if (whole !== undefined) {
      output.send(whole);
    } else {
      const bytes = typeof body === "string" ? utf8(body) : body;
      const declared = bytes?.length ?? length;
      const framing = declared === undefined ? "" : `Content-Length: ${declared}\r\n`;
      const head = `${headText(status, headers)}${connection}${framing}\r\n`;
      const both = bytes && joined(head, bytes);
      if (both !== undefined) output.send(both);
      else output.send(latin1(head), bytes);
    }
    this.#complete();
  }

  protected sendHead(status: number, headers: OutgoingHeaders): void {
    const { length } = headers;
    // The handler may yet read the body, and the invitation cannot follow this head.
    if (this.#owesContinue && status < 300) this.sendInterim(100, outgoing(NO_HEADERS));
    this.#isChunked = length === undefined && this.head.version === "1.1";
    const framing = this.#isChunked
      ? "Transfer-Encoding: chunked\r\n"
      : length === undefined
      ? ""
      : `Content-Length: ${length}\r\n`;
    const connection = this.#connectionLine(headers, framing === "" || this.#owesContinue);
    this.#wire.output.add(latin1(`${headText(status, headers)}${connection}${framing}\r\n`));
    this.#wire.readOn();
  }

  protected sendPiece(bytes: Uint8Array): Promise<void> | undefined {
    const { output } = this.#wire;
    if (this.#isChunked) output.add(latin1(`${bytes.length.toString(16)}\r\n`));
    output.add(bytes);
    if (this.#isChunked) output.add(LINE_END);
    return output.room();
  }

  protected sendEnd(trailers: HeaderLines): void {
    if (this.#isChunked) this.#wire.output.send(latin1(`0\r\n${outgoing(trailers).text}\r\n`));
    this.#complete();
  }

  protected cut(): void {
    this.#wire.cut();
  }

  /** Decides whether the connection stays open, and gives the line that says so, if one must. */
  #connectionLine(headers: OutgoingHeaders, mustClose: boolean): string {
    this.#keepsAlive = this.head.keepsAlive && !mustClose && !headers.closes &&
      !this.hasBodyFailed && !this.#wire.isDraining;
    if (!this.#keepsAlive) return "Connection: close\r\n";
    return this.head.version === "1.0" ? "Connection: keep-alive\r\n" : "";
  }

  #complete(): void {
    this.#trailers = this.#wire.body.trailers;
    this.#wire.complete(this.#keepsAlive && !this.hasBodyFailed);
  }
}
