import { performServerHandshake, type ServerHttp2Session } from "node:http2";
import type { ServerHttp2Stream } from "node:http2";
import { Duplex } from "node:stream";
import { giveBuffer, takeBuffer } from "../buffer_pool.ts";
import type { Connection, HttpWire } from "./connection.ts";
import { Http2Exchange } from "./http2_exchange.ts";
import { guardSession } from "./http2_guard.ts";
import { FRAME_HEADER_BYTES, LateFrames } from "./http2_late_frames.ts";
import { Patience } from "./limits.ts";

const IDLE_BYTES = 4096;
const BURST_BYTES = 64 * 1024;
/** What a client may send on a stream that is not being read. */
const STREAM_WINDOW_BYTES = 256 * 1024;
const CONNECTION_WINDOW_BYTES = 1024 * 1024;
/** Nothing is read while this much is unsent, so pings that are never heard cannot pile up. */
const MAX_UNSENT_BYTES = 1024 * 1024;
/** The streams' buffers are counted against the budget each time this much has been read. */
const RECOUNT_BYTES = 256 * 1024;
const LINGER_MILLISECONDS = 2000;
/** What a stream and each string of its head take in memory, beside their text. */
const STREAM_OVERHEAD = 4096;
const FIELD_OVERHEAD = 32;
/**
 * Rust's client sends new requests ahead of the resets that make room for them, and nghttp2 ends
 * the connection at one stream too many. So it is told a higher limit than the client is.
 */
const STREAM_SLACK = 4;
/** A GOAWAY that names the highest id there is, so that requests on their way are still served. */
const LEAVE_SOON = Uint8Array.of(0, 0, 8, 7, 0, 0, 0, 0, 0, 0x7f, 0xff, 0xff, 0xff, 0, 0, 0, 0);
const SETTING_BYTES = 6;
const MAX_CONCURRENT_STREAMS = 3;

const ignore = (): void => {};

/** Serves a connection's HTTP/2 streams, through `node:http2`. */
export class Http2 implements HttpWire {
  readonly connection: Connection;
  readonly lateFrames: LateFrames = new LateFrames("server", {
    send: (frame) => this.connection.output.gather(frame),
    onReset: () => this.#onReset(),
  });
  readonly #socket: Duplex;
  readonly #session: ServerHttp2Session;
  /** With the memory that each one's head takes. */
  readonly #exchanges = new Map<Http2Exchange, number>();
  /** Those of them that are over the limit on streams, and wait for a place. */
  readonly #waiting = new Set<Http2Exchange>();
  readonly #patience = new Patience();
  #unread: Uint8Array | undefined;
  #state: "open" | "draining" | "gone" = "open";
  #hasServed = false;
  #charged = 0;
  #resets = 0;

  constructor(connection: Connection, unread: Uint8Array) {
    this.connection = connection;
    this.#unread = unread;
    const { output, limits } = connection;
    let isFirst = true;
    // Each stream's trailers come in a callback of their own. In the output the frames of a turn
    // gather, and leave in one write. The streams wait for room there.
    this.#socket = new Duplex({
      read: ignore,
      write(bytes, _encoding, done) {
        if (isFirst) restateStreamLimit(bytes, limits.maxStreams);
        isFirst = false;
        output.gather(bytes);
        done();
      },
      final: (done) => (this.#close(), done()),
    });
    this.#socket.on("error", ignore).on("close", () => this.#close());
    this.#session = performServerHandshake(this.#socket, {
      settings: {
        maxConcurrentStreams: limits.maxStreams * STREAM_SLACK,
        maxHeaderListSize: limits.maxHeaderBytes,
        initialWindowSize: STREAM_WINDOW_BYTES,
      },
      maxHeaderListPairs: limits.maxHeaders + 4,
      maxSendHeaderBlockLength: limits.maxHeaderBytes,
      // In megabytes. It would refuse streams for what the budget counts already.
      maxSessionMemory: 1024,
      strictSingleValueFields: false,
    } as object);
    guardSession(this.#session);
    this.#session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
    this.#session.on("error", ignore).on("stream", this.#onStream);
  }

  get isIdle(): boolean {
    return this.#exchanges.size === 0;
  }

  async run(): Promise<void> {
    const { channel, output } = this.connection;
    const idle = new Uint8Array(IDLE_BYTES);
    let uncounted = 0;
    try {
      this.#receive(this.#unread!);
      this.#unread = undefined;
      for (let count: number | null = 0; this.#state !== "gone";) {
        const buffer: Uint8Array = count >= IDLE_BYTES ? takeBuffer(BURST_BYTES) : idle;
        if ((count = await channel.read(buffer)) === null) break;
        this.#receive(buffer.subarray(0, count));
        giveBuffer(buffer);
        if ((uncounted += count) >= RECOUNT_BYTES) this.#recount(), uncounted = 0;
        if (output.size > MAX_UNSENT_BYTES) await output.emptied();
      }
    } catch {
      // The connection is lost.
    }
    this.connection.destroy();
  }

  /** A stream has closed. */
  forget(exchange: Http2Exchange): void {
    this.connection.account.charge(-(this.#exchanges.get(exchange) ?? 0));
    this.#exchanges.delete(exchange);
    this.#waiting.delete(exchange);
    if (this.#waiting.size > 0) queueMicrotask(() => this.#serveWaiting());
    this.#patience.reset();
  }

  drain(): void {
    if (this.#state !== "open") return;
    this.#state = "draining";
    this.#patience.reset();
    this.#session.close();
  }

  sweep(now: number): void {
    const { limits, output } = this.connection;
    for (const exchange of this.#exchanges.keys()) exchange.sweep(now, limits.stallTimeout);
    this.#recount();
    if (!this.isIdle) return;
    if (this.#state === "open") {
      const limit = this.#hasServed ? limits.idleTimeout : limits.headersTimeout;
      if (this.#patience.isOut(now, limit)) this.drain();
    } else if (output.size === 0 && this.#patience.isOut(now, LINGER_MILLISECONDS)) {
      this.connection.destroy();
    }
  }

  closed(): void {
    this.#state = "gone";
    for (const exchange of this.#exchanges.keys()) exchange.leave();
    // This may be inside one of the session's own writes.
    queueMicrotask(() => {
      this.#session.destroy();
      this.#socket.destroy();
    });
  }

  /** The session copies what it keeps, so the bytes need not go through the stream's queue. */
  #receive(bytes: Uint8Array): void {
    if (this.#socket.destroyed) return;
    const sifted = this.lateFrames.sift(bytes);
    if (sifted.length > 0) this.#socket.emit("data", sifted);
  }

  /** The client is asked to leave. If it goes on instead, no more of its requests are taken. */
  #onReset(): void {
    const { limits, output } = this.connection;
    const excess = ++this.#resets - limits.maxResets;
    if (excess > limits.maxStreams) this.drain();
    else if (excess === 1 && this.#state === "open") output.gather(LEAVE_SOON);
  }

  readonly #onStream = (
    stream: ServerHttp2Stream,
    _headers: unknown,
    _flags: number,
    fields: string[] = [],
  ): void => {
    stream.on("error", ignore);
    this.#hasServed = true;
    const exchange = new Http2Exchange(stream, fields, this);
    if (stream.closed || stream.destroyed || this.#state === "gone") {
      return this.forget(exchange);
    }
    const cost = costOfHead(fields);
    this.#exchanges.set(exchange, cost);
    this.connection.account.charge(cost);
    // The budget may have shed the connection.
    if (exchange.hasLeft) return;
    const { refusal } = exchange;
    if (refusal !== undefined) exchange.serve(() => Promise.reject(refusal));
    else if (this.#exchanges.size > this.connection.limits.maxStreams) this.#waiting.add(exchange);
    else this.connection.serve(exchange);
  };

  #serveWaiting(): void {
    for (const exchange of this.#waiting) {
      if (this.#exchanges.size - this.#waiting.size >= this.connection.limits.maxStreams) return;
      this.#waiting.delete(exchange);
      if (!exchange.hasLeft) this.connection.serve(exchange);
    }
  }

  #recount(): void {
    let held = 0;
    for (const exchange of this.#exchanges.keys()) held += exchange.heldInput(STREAM_WINDOW_BYTES);
    const change = held - this.#charged;
    this.#charged = held;
    this.connection.account.charge(change);
  }

  /** The session has said its last. The client closes when it has read that, or the sweep does. */
  async #close(): Promise<void> {
    if (this.#state === "open") this.#state = "draining";
    await this.connection.output.emptied();
    await this.connection.closeWrite();
  }
}

/** Compression lets a few bytes stand for a large head, which the runtime then keeps twice. */
function costOfHead(fields: readonly string[]): number {
  let cost = STREAM_OVERHEAD;
  for (const { length } of fields) cost += FIELD_OVERHEAD + 2 * length;
  return cost;
}

/** Changes SETTINGS_MAX_CONCURRENT_STREAMS in the frame that a server begins with. */
function restateStreamLimit(bytes: Uint8Array, limit: number): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = FRAME_HEADER_BYTES + (view.getUint32(0) >>> 8);
  for (let at = FRAME_HEADER_BYTES; at < end; at += SETTING_BYTES) {
    if (view.getUint16(at) === MAX_CONCURRENT_STREAMS) view.setUint32(at + 2, limit);
  }
}
