import { closeQuietly } from "../../transport/channel.ts";
import { ignore } from "../timers.ts";
import { isSeenDying, openInputOf } from "./linux_pipe.ts";
import type { RelayChannel } from "./relay_channel.ts";

/** What a pipe holds by default on Linux. */
const PIPE_BYTES = 64 * 1024;

/** A worker's standard input and output. */
export class PipeChannel implements RelayChannel {
  // A default reader allocates 64 KiB for every read, which triples the cost of a small job.
  readonly #reader: ReadableStreamBYOBReader;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #inputEnd: Deno.FsFile | undefined;
  readonly #pid: number;
  #spare = new ArrayBuffer(PIPE_BYTES);
  #writeFailed = false;

  constructor(child: Deno.ChildProcess) {
    this.#reader = child.stdout.getReader({ mode: "byob" });
    this.#writer = child.stdin.getWriter();
    this.#pid = child.pid;
    this.#inputEnd = openInputOf(child.pid);
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    // The reader detaches the memory that it is given, so it cannot have the caller's.
    const view = new Uint8Array(this.#spare, 0, Math.min(buffer.length, PIPE_BYTES));
    const { value, done } = await this.#reader.read(view);
    if (done) return null;
    buffer.set(value);
    this.#spare = value.buffer;
    return value.length;
  }

  async write(bytes: Uint8Array): Promise<number> {
    try {
      if (this.#inputEnd && isSeenDying(this.#pid)) throw new Error("The worker was killed");
      await this.#writer.write(bytes);
      return bytes.length;
    } catch (error) {
      this.#writeFailed = true;
      throw error;
    }
  }

  closeWrite(): Promise<void> {
    return this.#writer.close();
  }

  async leftUnread(): Promise<boolean> {
    if (this.#writeFailed) return true;
    // With the writing end closed, reading an empty pipe does not block.
    const closed = this.#writer.close().catch(ignore);
    if (this.#inputEnd) return Boolean(await this.#inputEnd.read(new Uint8Array(1)).catch(ignore));
    await closed;
    return this.#writeFailed;
  }

  close(): void {
    if (this.#inputEnd) closeQuietly(this.#inputEnd);
    this.#reader.cancel().catch(ignore);
    this.#writer.abort().catch(ignore);
  }
}
