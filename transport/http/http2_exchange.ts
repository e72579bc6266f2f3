import type { OutgoingHttpHeaders, ServerHttp2Stream } from "node:http2";
import { setImmediate } from "node:timers";
import { quote } from "../../base/printable.ts";
import { BaseExchange, type RequestHead } from "./base_exchange.ts";
import { type Content, type HeaderLines, HttpError } from "./exchange.ts";
import { fieldValue, linesOf, NO_HEADERS, outgoing, type OutgoingHeaders } from "./headers.ts";
import type { Http2 } from "./http2.ts";
import { Patience } from "./limits.ts";
import { HIGH_WATER_BYTES } from "./output.ts";
import { type BodySource, cutShort } from "./request_body.ts";
import {
  asciiTarget,
  checkAuthority,
  checkExpectation,
  checkLength,
  unservedMethod,
} from "./request_head.ts";
import { utf8 } from "./slab.ts";

/** Headers of one hop of HTTP/1, which HTTP/2 forbids. */
const FORBIDDEN = new Set(["upgrade", "proxy-connection", "http2-settings", "te"]);

interface Piece {
  readonly piece: Uint8Array;
  /** The size of what it was cut from, if it is the last of that. */
  readonly frees: number;
}

/** An exchange on an HTTP/2 stream. */
export class Http2Exchange extends BaseExchange {
  /** Why the request is not for the handler. */
  readonly refusal: HttpError | undefined;
  readonly #stream: ServerHttp2Stream;
  readonly #wire: Http2;
  #source: BodySource | undefined;
  #trailers = NO_HEADERS;
  #owesContinue = false;
  /** Pieces that the stream has not been given yet. It gets a few at a time, to show progress. */
  readonly #queue: Piece[] = [];
  /** Bytes that are queued, or in the stream. */
  #unsent = 0;
  #charged = 0;
  #inStream = 0;
  #awaitsOutput = false;
  #endsAfterQueue = false;
  #ownTrailers = NO_HEADERS;
  #room: PromiseWithResolvers<void> | undefined;
  #patience: Patience | undefined;
  #hasWholeBody = false;

  constructor(stream: ServerHttp2Stream, fields: string[], wire: Http2) {
    super(headOf(fields, stream.endAfterHeaders), wire.connection);
    this.#stream = stream;
    this.#wire = wire;
    try {
      this.#owesContinue = this.#check();
    } catch (error) {
      this.refusal = error as HttpError;
    }
    stream.on("close", () => this.#onClose());
    if (stream.endAfterHeaders) return;
    stream.on("trailers", (_headers: unknown, _flags: number, lines: string[] = []) => {
      this.#trailers = linesOf(lines);
    });
  }

  override get trailers(): HeaderLines {
    return this.#trailers;
  }

  protected get source(): BodySource {
    if (this.#source !== undefined) return this.#source;
    const wake = () => this.wake();
    this.#stream.on("readable", wake).on("end", wake);
    return this.#source = { poll: () => this.#poll(), lends: false, trailers: NO_HEADERS };
  }

  bodyAtHand(): Uint8Array | undefined {
    if (this.isOver || this.length !== this.#stream.readableLength) return undefined;
    this.#hasWholeBody = true;
    // With no size, `read` gives only the first of the pieces.
    return plain(this.#stream.read(this.length) ?? new Uint8Array(0));
  }

  /** What the stream holds of a body that has not been read. Its window is filled out of sight. */
  heldInput(window: number): number {
    const { readableLength, readableFlowing, readableHighWaterMark, state } = this.#stream;
    const isBlocked = readableFlowing === null || readableLength >= readableHighWaterMark;
    if (!isBlocked || this.length === 0) return readableLength;
    return readableLength + window - (state.localWindowSize ?? window);
  }

  override sweep(now: number, stallTimeout: number): void {
    super.sweep(now, stallTimeout);
    if (this.isOver) this.#closeIfAnswered();
    // While the connection is what is slow, its own limit applies.
    if (this.#inStream === 0 && !(this.isOver && this.#unsent === 0)) {
      return this.#patience?.reset();
    }
    if ((this.#patience ??= new Patience()).isOut(now, stallTimeout)) this.leave(), this.cut();
  }

  protected sendInterim(status: number, headers: OutgoingHeaders): void {
    if (status === 100) this.#owesContinue = false;
    if (this.#isOpen()) this.#stream.additionalHeaders(fieldsOf(headers, status));
  }

  protected sendWhole(
    status: number,
    headers: OutgoingHeaders,
    body: Content | undefined,
    length: number | undefined,
  ): void {
    if (!this.#isOpen()) return;
    const bytes = typeof body === "string" ? utf8(body) : body;
    const fields = fieldsOf(headers, status, bytes?.length ?? length);
    const endStream = bytes === undefined || bytes.length === 0;
    this.#stream.respond(fields, { endStream });
    if (endStream) return this.#stopInput();
    this.#endsAfterQueue = true;
    this.sendPiece(bytes);
  }

  protected sendHead(status: number, headers: OutgoingHeaders): void {
    if (!this.#isOpen()) return;
    if (this.#owesContinue && status < 300) this.sendInterim(100, outgoing(NO_HEADERS));
    const stream = this.#stream;
    stream.respond(fieldsOf(headers, status, headers.length), { waitForTrailers: true });
    stream.once("wantTrailers", () => {
      if (!this.#isOpen() || this.hasLeft) return;
      stream.sendTrailers(fieldsOf(outgoing(this.#ownTrailers)));
      this.#stopInput();
    });
  }

  protected sendPiece(bytes: Uint8Array): Promise<void> | undefined {
    if (!this.#isOpen()) return undefined;
    for (let at = 0; at < bytes.length; at += HIGH_WATER_BYTES) {
      const end = at + HIGH_WATER_BYTES;
      const frees = end < bytes.length ? 0 : bytes.length;
      this.#queue.push({ piece: bytes.subarray(at, end), frees });
    }
    this.#unsent += bytes.length;
    this.#charge(bytes.length);
    this.#pump();
    if (this.#unsent < HIGH_WATER_BYTES || this.isOver) return undefined;
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  protected sendEnd(trailers: HeaderLines): void {
    this.#ownTrailers = trailers;
    this.#endsAfterQueue = true;
    this.#pump();
  }

  protected cut(): void {
    this.#wire.lateFrames.ignore(this.#stream.id);
    this.#stream.destroy(new Error("The response was aborted"));
  }

  /** Throws an `HttpError`, or tells whether the client waits for `100 Continue`. */
  #check(): boolean {
    const { method, target, authority, fields, length } = this.head;
    if (method === "CONNECT") throw unservedMethod(method);
    if (target[0] !== "/" && target !== "*") {
      throw new HttpError(400, `The target ${quote(target)} is not a path`);
    }
    checkAuthority(authority);
    if (length !== undefined) checkLength(String(length));
    return checkExpectation(fieldValue(fields, "expect") ?? "") && length !== 0;
  }

  #isOpen(): boolean {
    return !this.#stream.destroyed && !this.#stream.closed;
  }

  #poll(): Uint8Array | null | undefined {
    const stream = this.#stream;
    if (this.#owesContinue) this.inform(100, NO_HEADERS);
    const bytes: Uint8Array | null = stream.read();
    if (bytes !== null) return plain(bytes);
    // A stream that is reset ends its readable side too.
    if (stream.aborted || stream.destroyed) throw cutShort();
    return stream.readableEnded || stream.endAfterHeaders ? undefined : null;
  }

  #charge(bytes: number): void {
    this.#charged += bytes;
    this.#wire.connection.account.charge(bytes);
  }

  #pump(): void {
    const { output } = this.#wire.connection;
    while (this.#queue.length > 0 && this.#inStream < HIGH_WATER_BYTES && this.#isOpen()) {
      if (this.#awaitsOutput) return;
      const room = output.room();
      if (room !== undefined) {
        this.#awaitsOutput = true;
        return void room.then(() => (this.#awaitsOutput = false, this.#pump()));
      }
      const { piece, frees } = this.#queue.shift()!;
      this.#inStream += piece.length;
      const onWritten = () => this.#onWritten(piece.length, frees);
      if (this.#queue.length > 0 || !this.#endsAfterQueue) this.#stream.write(piece, onWritten);
      else return this.#endStream(piece, onWritten);
    }
    if (this.#queue.length === 0 && this.#endsAfterQueue && this.#isOpen()) this.#endStream();
  }

  /** Given together, the last piece and the end leave as one frame. */
  #endStream(piece?: Uint8Array, onWritten?: () => void): void {
    this.#endsAfterQueue = false;
    this.#stream.end(piece, onWritten);
    this.#stopInput();
  }

  #onWritten(count: number, frees: number): void {
    if (this.#unsent === 0) return;
    this.#inStream -= count;
    this.#unsent -= count;
    this.#charge(-frees);
    this.#patience?.moved(count);
    this.#pump();
    if (this.#unsent >= HIGH_WATER_BYTES) return;
    this.#room?.resolve();
    this.#room = undefined;
  }

  /** The rest of the request is dropped, and the client is soon told to send no more of it. */
  #stopInput(): void {
    const stream = this.#stream;
    if (this.#source !== undefined) stream.removeAllListeners("readable");
    stream.resume();
    if (this.#hasWholeBody || stream.endAfterHeaders || stream.readableEnded) return;
    // The response's last frame leaves in the next turn.
    setImmediate(() => setImmediate(() => this.#closeIfAnswered()));
  }

  /** A reset overtakes frames that are queued, so it has to wait for the last of them. */
  #closeIfAnswered(): void {
    if (!this.#isOpen() || this.#stream.state.localClose !== 1) return;
    this.#wire.lateFrames.ignore(this.#stream.id);
    this.#stream.close();
  }

  #onClose(): void {
    this.leave();
    this.#queue.length = 0;
    this.#unsent = 0;
    this.#charge(-this.#charged);
    this.#room?.resolve();
    this.#wire.forget(this);
  }
}

function headOf(fields: string[], hasNoBody: boolean): RequestHead {
  const declared = fieldValue(fields, "content-length");
  return {
    method: fieldValue(fields, ":method") ?? "",
    target: asciiTarget(fieldValue(fields, ":path") ?? ""),
    authority: fieldValue(fields, ":authority") ?? fieldValue(fields, "host") ?? "",
    version: "2.0",
    fields,
    length: hasNoBody ? 0 : declared === undefined ? undefined : Number(declared),
  };
}

function fieldsOf(headers: OutgoingHeaders, status?: number, length?: number): OutgoingHttpHeaders {
  const fields: Record<string, string | string[] | number> = Object.create(null);
  if (status !== undefined) fields[":status"] = status;
  for (const [name, value] of headers.lines()) {
    if (FORBIDDEN.has(name)) continue;
    const earlier = fields[name] as string | string[] | undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  }
  if (length !== undefined) fields["content-length"] = length;
  return fields;
}

/** A `Buffer`'s `slice` does not copy, which would surprise a handler. */
function plain({ buffer, byteOffset, length }: Uint8Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, length);
}
