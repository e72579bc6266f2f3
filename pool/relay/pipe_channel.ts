import { closeQuietly } from "../../transport/channel.ts";
import { ignore } from "../timers.ts";
import { directIo, type PipeIo, streamIo } from "./child_streams.ts";
import { isSeenDying, openInputOf } from "./linux_pipe.ts";
import type { RelayChannel } from "./relay_channel.ts";

/** A worker's standard input and output. */
export class PipeChannel implements RelayChannel {
  readonly #pid: number;
  readonly #reader: ReadableStreamBYOBReader;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #io: PipeIo;
  readonly #inputEnd: Deno.FsFile | undefined;
  #lastWrite: Promise<number> | undefined;

  constructor(child: Deno.ChildProcess) {
    this.#pid = child.pid;
    this.#reader = child.stdout.getReader({ mode: "byob" });
    this.#writer = child.stdin.getWriter();
    this.#io = directIo(child) ?? streamIo(this.#reader, this.#writer);
    this.#inputEnd = openInputOf(child.pid);
  }

  read(buffer: Uint8Array): Promise<number | null> {
    return this.#io.read(buffer);
  }

  write(bytes: Uint8Array): Promise<number> {
    return this.#lastWrite = this.#inputEnd && isSeenDying(this.#pid)
      ? Promise.reject(new Error("The worker was killed"))
      : this.#io.write(bytes);
  }

  closeWrite(): Promise<void> {
    return this.#writer.close();
  }

  async leftUnread(): Promise<boolean> {
    // With the writing end closed, reading an empty pipe does not block.
    this.#writer.close().catch(ignore);
    if (await this.#inputEnd?.read(new Uint8Array(1)).catch(ignore)) return true;
    return await this.#lastWrite?.then(() => false, () => true) ?? false;
  }

  close(): void {
    if (this.#inputEnd) closeQuietly(this.#inputEnd);
    this.#reader.cancel().catch(ignore);
    this.#writer.abort().catch(ignore);
  }
}
