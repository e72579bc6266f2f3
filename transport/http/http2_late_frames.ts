// Frames may cross a stream's reset on the wire, and RFC 9113 (5.1) says to ignore them. nghttp2
// takes them for an attack, and ends the connection after about 1,000. Deno cannot raise that.

export const FRAME_HEADER_BYTES = 9;
const DATA = 0, HEADERS = 1, RST_STREAM = 3, WINDOW_UPDATE = 8;
/** The limit that both sides state. A larger frame is left for nghttp2 to refuse. */
const MAX_FRAME_BYTES = 16_384;
const PREFACE_BYTES = 24;
const MAX_REMEMBERED = 1024;

export interface FrameListener {
  /** Sends a frame of our own. It is never called while nghttp2 is writing. */
  send(frame: Uint8Array): void;
  /** The peer has reset a stream, which may have closed already. */
  onReset?(): void;
  /** Headers have come for a stream that we reset. They cannot be dropped: they change the table. */
  onLateHeaders?(): void;
}

/** Stands between a socket and nghttp2, and drops the data of streams that this side has reset. */
export class LateFrames {
  readonly #listener: FrameListener;
  /** Oldest first. */
  readonly #reset = new Set<number>();
  /** The start of a frame's header, held back until the rest comes. */
  #held: Uint8Array | undefined;
  /** What is still to come of the current frame. */
  #left: number;
  #isDropping = false;
  /** Dropped bytes, which the peer has taken from the connection's window. */
  #owed = 0;

  constructor(role: "client" | "server", listener: FrameListener) {
    this.#left = role === "server" ? PREFACE_BYTES : 0;
    this.#listener = listener;
  }

  /** This side is resetting the stream. */
  ignore(id: number | undefined): void {
    const reset = this.#reset;
    if (id !== undefined) reset.add(id);
    if (reset.size > MAX_REMEMBERED) reset.delete(reset.values().next().value!);
  }

  /** Gives what nghttp2 should see of the next input, which it may overwrite. */
  sift(input: Uint8Array): Uint8Array {
    const bytes = this.#afterHeld(input);
    let kept = 0;
    for (let at = 0; at < bytes.length;) {
      if (this.#left === 0) {
        if (bytes.length - at < FRAME_HEADER_BYTES) {
          this.#held = Uint8Array.from(bytes.subarray(at));
          break;
        }
        this.#beginFrame(bytes, at);
      }
      const count = Math.min(this.#left, bytes.length - at);
      if (!this.#isDropping) {
        if (kept < at) bytes.copyWithin(kept, at, at + count);
        kept += count;
      }
      this.#left -= count;
      at += count;
    }
    if (this.#owed >= MAX_FRAME_BYTES) this.#repay();
    return kept === bytes.length ? bytes : bytes.subarray(0, kept);
  }

  #afterHeld(input: Uint8Array): Uint8Array {
    const held = this.#held;
    if (held === undefined) return input;
    this.#held = undefined;
    const bytes = new Uint8Array(held.length + input.length);
    bytes.set(held);
    bytes.set(input, held.length);
    return bytes;
  }

  #beginFrame(bytes: Uint8Array, at: number): void {
    const length = wordAt(bytes, at) >>> 8;
    const type = bytes[at + 3];
    const isLate = this.#reset.has(wordAt(bytes, at + 5) & 0x7fffffff);
    this.#left = FRAME_HEADER_BYTES + length;
    this.#isDropping = isLate && type === DATA && length <= MAX_FRAME_BYTES;
    if (this.#isDropping) this.#owed += length;
    else if (type === RST_STREAM) this.#listener.onReset?.();
    else if (isLate && type === HEADERS) this.#listener.onLateHeaders?.();
  }

  #repay(): void {
    const frame = Uint8Array.of(0, 0, 4, WINDOW_UPDATE, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    new DataView(frame.buffer).setUint32(FRAME_HEADER_BYTES, this.#owed);
    this.#owed = 0;
    this.#listener.send(frame);
  }
}

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
