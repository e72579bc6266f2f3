import { ByteWriter } from "../codec/bytes/byte_writer.ts";
import {
  appendFrame,
  type Frame,
  framingOf,
  type GoridgeVersion,
  type OutgoingFrame,
  takeFrame,
} from "../codec/protocols/goridge/frame.ts";
import { FrameError } from "../codec/protocols/goridge/frame_error.ts";
import type { Framing } from "../codec/protocols/goridge/framing.ts";
import {
  type Channel,
  closeQuietly,
  type StreamPair,
  toChannel,
  writeAll,
} from "../transport/channel.ts";
import { ReadBuffer } from "../transport/read_buffer.ts";

/** Settings for a `Relay`. */
export interface RelayOptions {
  /** The version that the other end speaks. Default `goridge3`. */
  readonly version?: GoridgeVersion;
  /** The largest payload to send or receive, in bytes. Default 64 MiB. */
  readonly maxPayloadBytes?: number;
}

const MIB = 1024 * 1024;
const MAX_WAITING_BYTES = 64 * MIB;
const MAX_KEPT_BUFFER_BYTES = MIB / 4;

/** Sends and receives Goridge frames on one connection. */
export class Relay implements AsyncIterable<Frame>, Disposable {
  readonly #channel: Channel;
  readonly #framing: Framing;
  readonly #maxPayloadBytes: number;
  readonly #input = new ReadBuffer();
  #reading: Promise<boolean> | undefined;
  /** Frames that wait for the write under way, and then go out together. */
  #waiting = new ByteWriter();
  #spare = new ByteWriter();
  #writing: Promise<void> | undefined;
  #nextWrite: Promise<void> | undefined;
  /** Why nothing more can be sent. */
  #sendError: unknown;
  #closed = false;

  /** Takes over a socket, or a pair of streams such as a child's standard output and input. */
  constructor(connection: Channel | StreamPair, options: RelayOptions = {}) {
    const { version = "goridge3", maxPayloadBytes = 64 * MIB } = options;
    if (!(maxPayloadBytes >= 0)) {
      throw new RangeError(`maxPayloadBytes must be zero or more, not ${maxPayloadBytes}`);
    }
    this.#framing = framingOf(version);
    this.#maxPayloadBytes = maxPayloadBytes;
    this.#channel = toChannel(connection);
  }

  /**
   * Sends frames in one write, and resolves once they are written. Their payloads are copied at
   * once. If one frame is invalid, none is sent. Rejects while 64 MiB wait to be written.
   */
  send(...frames: OutgoingFrame[]): Promise<void> {
    if (this.#sendError !== undefined) return Promise.reject(this.#sendError);
    const out = this.#waiting;
    const start = out.length;
    try {
      if (start >= MAX_WAITING_BYTES) {
        throw new RangeError(`${start} bytes already wait to be written: await earlier sends`);
      }
      for (const frame of frames) appendFrame(out, this.#framing, frame, this.#maxPayloadBytes);
    } catch (error) {
      out.length = start;
      return Promise.reject(error);
    }
    if (this.#nextWrite !== undefined) return this.#nextWrite;
    if (this.#writing === undefined) return this.#writing = this.#write();
    return this.#nextWrite = this.#writing.then(() => this.#writing = this.#write());
  }

  /**
   * Gives the next frame, or `null` once the input has ended or the relay is closed. Rejects with
   * a `FrameError`, now and from then on, if the bytes are no frame or end in the middle of one.
   */
  async receive(): Promise<Frame | null> {
    const input = this.#input;
    for (let ended = false; !this.#closed; ended = !await (this.#reading ??= this.#read())) {
      const frame = takeFrame(input, this.#framing, this.#maxPayloadBytes);
      if (frame !== undefined) return frame;
      if (!ended) continue;
      if (input.start === input.end) break;
      const received = input.bytes.subarray(input.start, input.end);
      throw new FrameError("truncated", `the input ends after ${received.length} bytes`, received);
    }
    return null;
  }

  /** Yields frames until the input ends. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Frame, void, undefined> {
    for (let frame; (frame = await this.receive()) !== null;) yield frame;
  }

  /** Ends the output after the frames already sent. Frames can still be received. */
  async closeWrite(): Promise<void> {
    if (this.#sendError !== undefined) return;
    this.#sendError = new Error("Cannot send a Goridge frame: the relay's output is closed");
    await (this.#nextWrite ?? this.#writing);
    await this.#channel.closeWrite();
  }

  /** Closes the connection now. Sends that are not yet written reject. */
  close(): void {
    this.#closed = true;
    this.#sendError ??= new Error("Cannot send a Goridge frame: the relay is closed");
    closeQuietly(this.#channel);
  }

  /** The same as `close`. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** Without `async`, which would add two promises to every frame. */
  #read(): Promise<boolean> {
    return this.#channel.read(this.#input.space()).then(this.#onRead, this.#onReadError);
  }

  readonly #onRead = (count: number | null): boolean => {
    this.#reading = undefined;
    if (count !== null) this.#input.filled(count);
    return count !== null;
  };

  readonly #onReadError = (error: unknown): boolean => {
    this.#reading = undefined;
    if (this.#closed) return false;
    throw error;
  };

  async #write(): Promise<void> {
    const batch = this.#waiting;
    this.#waiting = this.#spare;
    this.#nextWrite = undefined;
    try {
      const bytes = batch.bytes.subarray(0, batch.length);
      const written = await (bytes.length > 0 ? this.#channel.write(bytes) : 0);
      if (written < bytes.length) await writeAll(this.#channel, bytes.subarray(written));
    } catch (error) {
      throw this.#sendError ??= error;
    }
    batch.length = 0;
    this.#spare = batch.bytes.length <= MAX_KEPT_BUFFER_BYTES ? batch : new ByteWriter();
    this.#writing = undefined;
  }
}
