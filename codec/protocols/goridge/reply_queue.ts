import type { ByteWriter } from "../../bytes/byte_writer.ts";

/** Lets replies out in the order of their calls, for framings that have no sequence number. */
export class ReplyQueue {
  heldBytes = 0;
  readonly #held = new Map<number, Uint8Array>();
  #issued = 0;
  #due = 0;

  /** Gives a call that has just arrived its place. */
  nextPlace(): number {
    return this.#issued++;
  }

  /** Holds back the reply just written from `start` on or, if it is due, adds those it held up. */
  settle(place: number, out: ByteWriter, start: number): void {
    if (place !== this.#due) {
      this.#held.set(place, out.bytes.slice(start, out.length));
      this.heldBytes += out.length - start;
      out.length = start;
      return;
    }
    for (let reply; (reply = this.#held.get(++this.#due)) !== undefined;) {
      this.#held.delete(this.#due);
      this.heldBytes -= reply.length;
      out.writeBytes(reply);
    }
  }
}
