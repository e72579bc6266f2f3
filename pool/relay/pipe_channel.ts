import { ignore } from "../../transport/timers.ts";
import { type ChildPipes, directIo, type PipeIo, streamIo } from "./child_streams.ts";
import { LinuxPipe } from "./linux_pipe.ts";
import type { RelayChannel } from "./relay_channel.ts";

/** A worker's standard input and output. */
export class PipeChannel implements RelayChannel {
  readonly #reader: ReadableStreamBYOBReader;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #io: PipeIo;
  readonly #farEnd: LinuxPipe | undefined;
  #lastWrite: Promise<number> | undefined;

  constructor(child: ChildPipes) {
    this.#reader = child.stdout.getReader({ mode: "byob" });
    this.#writer = child.stdin.getWriter();
    this.#io = directIo(child) ?? streamIo(this.#reader, this.#writer);
    this.#farEnd = LinuxPipe.open(child.pid);
  }

  read(buffer: Uint8Array): Promise<number | null> {
    return this.#io.read(buffer);
  }

  write(bytes: Uint8Array): Promise<number> {
    return this.#lastWrite = this.#farEnd?.isReaderDying()
      ? Promise.reject(new Error("The worker was killed"))
      : this.#io.write(bytes);
  }

  closeWrite(): Promise<void> {
    return this.#writer.close();
  }

  async leftUnread(): Promise<boolean> {
    this.#writer.close().catch(ignore);
    if (await this.#farEnd?.holdsBytes()) return true;
    return await this.#lastWrite?.then(() => false, () => true) ?? false;
  }

  close(): void {
    this.#farEnd?.close();
    this.#reader.cancel().catch(ignore);
    this.#writer.abort().catch(ignore);
  }
}
