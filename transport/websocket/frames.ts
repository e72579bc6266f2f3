// A server's WebSocket over a channel. It reads only when it is asked for a message, and writes
// at the peer's pace, so back-pressure holds as it does on a socket.
import { Buffer } from "node:buffer";
import { giveBuffer, takeBuffer } from "../buffer_pool.ts";
import { type Channel, closeQuietly, writeAll } from "../channel.ts";
import type { Handover } from "../http/exchange.ts";
import { NORMAL_CLOSURE } from "./channel.ts";
import type { Library, Receiver } from "./library.ts";

export const TEXT = 1;
export const BINARY = 2;
const CLOSE = 8;
const PONG = 10;

const PROTOCOL_ERROR = 1002;
const NO_STATUS = 1005;
export const POLICY_VIOLATION = 1008;
const STATUS_OF_ERROR: Readonly<Record<string, number>> = {
  WS_ERR_INVALID_UTF8: 1007,
  WS_ERR_TOO_MANY_BUFFERED_PARTS: POLICY_VIOLATION,
  WS_ERR_UNSUPPORTED_DATA_PAYLOAD_LENGTH: 1009,
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: 1009,
};

const MAX_HEADER_BYTES = 10;
const MAX_REASON_BYTES = 123;
const IDLE_BYTES = 4096;
const BURST_BYTES = 128 * 1024;
/** Each part of a message takes memory that no budget sees. This allows 4 MiB in parts of 64 bytes. */
const MAX_PARTS = 70_000;
/** How long a peer gets to take the last frame. */
const FAREWELL_MILLISECONDS = 1000;

/** The size of a client's frame that has `length` bytes of payload. */
const frameSize = (length: number): number =>
  length + (length > 0xffff ? 14 : length > 125 ? 8 : 6);

export class Frames {
  /** About how many bytes it has read that are of no whole message yet. */
  unfinished = 0;
  readonly #channel: Channel;
  readonly #library: Library;
  readonly #receiver: Receiver;
  readonly #idle = new Uint8Array(IDLE_BYTES);
  #unread: Uint8Array | undefined;
  #isBurst = false;
  #lastCount = 0;
  /** The write in hand. The next one waits for it, so that frames never mix. */
  #writing: Promise<void> | undefined;
  #pings: Uint8Array[] = [];
  #ponging: Promise<void> | undefined;
  #peerStatus: number | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    { channel, unread }: Handover,
    library: Library,
    maxPayload: number,
    onMessage: (bytes: Uint8Array, isText: boolean) => void,
  ) {
    this.#channel = channel;
    this.#library = library;
    this.#unread = unread.length > 0 ? unread : undefined;
    const ended = ({ length }: Uint8Array) => this.unfinished -= frameSize(length);
    this.#receiver = new library.Receiver({
      isServer: true,
      // It takes a 32-bit number.
      maxPayload: Math.min(maxPayload, 2 ** 31 - 1),
      maxFragments: MAX_PARTS,
      maxBufferedChunks: MAX_PARTS,
    })
      .on("message", (bytes, isBinary) => {
        // The headers of fragments are not known, and must not add up from message to message.
        this.unfinished = Math.min(this.#lastCount, ended(bytes));
        onMessage(bytes, !isBinary);
      })
      .on("ping", (bytes) => (ended(bytes), this.#pings.push(bytes)))
      .on("pong", ended)
      .on("conclude", (status) => this.#peerStatus = status)
      .on("error", () => {});
  }

  /** Reads once, and hands on the messages that are then whole. Throws at the connection's end. */
  async pump(): Promise<void> {
    // A peer that pings and reads nothing is held back here.
    if (this.#ponging !== undefined) await this.#ponging;
    this.#ponging = undefined;
    if (this.#peerStatus !== undefined || this.#receiver.errored) throw await this.#conclude();
    let bytes = this.#unread;
    this.#unread = undefined;
    if (bytes === undefined) {
      const buffer = this.#isBurst ? takeBuffer(BURST_BYTES) : this.#idle;
      const count = await this.#channel.read(buffer);
      if (count === null) throw new Error("the WebSocket ended with no close frame");
      this.#isBurst = count === buffer.length;
      // The receiver keeps what it is given.
      bytes = Buffer.from(buffer.subarray(0, count));
      giveBuffer(buffer);
    }
    this.#lastCount = bytes.length;
    this.unfinished += bytes.length;
    this.#receiver.write(bytes);
    if (this.#pings.length > 0) this.#answerPings();
  }

  /** Sends whole messages, in one write. */
  send(opcode: number, payloads: readonly Uint8Array[]): Promise<void> {
    if (this.#closing !== undefined) return Promise.reject(new Error("the WebSocket is closed"));
    let size = 0;
    for (const { length } of payloads) size += MAX_HEADER_BYTES + length;
    const buffer = takeBuffer(size);
    size = 0;
    for (const payload of payloads) {
      for (const part of this.#library.Sender.frame(payload, { fin: true, opcode })) {
        buffer.set(part, size);
        size += part.length;
      }
    }
    const write = async () => {
      await writeAll(this.#channel, buffer.subarray(0, size));
      giveBuffer(buffer);
      if (this.#writing === writing) this.#writing = undefined;
    };
    const writing: Promise<void> = this.#writing = this.#writing?.then(write) ?? write();
    return writing;
  }

  /** Sends the close frame, once. Never rejects. */
  sayClose(status = NORMAL_CLOSURE, reason = ""): Promise<void> {
    if (this.#closing !== undefined) return this.#closing;
    const payload = new Uint8Array(2 + MAX_REASON_BYTES);
    new DataView(payload.buffer).setUint16(0, status);
    const { written } = new TextEncoder().encodeInto(reason, payload.subarray(2));
    const length = status === NO_STATUS ? 0 : 2 + written;
    return this.#closing = this.send(CLOSE, [payload.subarray(0, length)]).catch(() => {});
  }

  /** Tells the peer why, closes, and gives the reason as an error. */
  async fail(status: number, reason: string): Promise<Error> {
    let timer;
    await new Promise((resolve) => {
      timer = setTimeout(resolve, FAREWELL_MILLISECONDS);
      this.sayClose(status, reason).then(resolve);
    });
    clearTimeout(timer);
    this.close();
    return new Error(reason || `the WebSocket closed with code ${status}`);
  }

  close(): void {
    closeQuietly(this.#channel);
  }

  /** At once, so that a pong does not wait for a reader that is busy. A failure shows in reading. */
  #answerPings(): void {
    this.#ponging = this.send(PONG, this.#pings.splice(0)).catch(() => {});
  }

  #conclude(): Promise<Error> {
    const error = this.#receiver.errored;
    if (error === null) return this.fail(this.#peerStatus!, "");
    return this.fail(STATUS_OF_ERROR[error.code ?? ""] ?? PROTOCOL_ERROR, error.message);
  }
}
