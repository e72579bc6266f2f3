import { ignore } from "../../transport/timers.ts";

const CHUNK_BYTES = 32 * 1024;
const MAX_LINE_LENGTH = 16 * 1024;
const TAIL_LENGTH = 4096;
const BYTES_PER_SECOND = 4 * 1024 * 1024;
const LINES_PER_SECOND = 50_000;

export interface OutputListener {
  line(text: string): void;
  dropped(bytes: number): void;
}

/** Drains a worker's log text. It keeps the tail, and passes on lines up to a rate. */
export class OutputLog {
  /** Resolves when every stream has ended. */
  readonly ended: Promise<unknown>;
  readonly #readers: ReadableStreamBYOBReader[];
  readonly #listener: OutputListener;
  #tail = "";
  #secondEnds = 0;
  #bytesLeft = 0;
  #linesLeft = 0;
  #dropped = 0;
  #reportedAt = -Infinity;

  constructor(streams: readonly ReadableStream<Uint8Array>[], listener: OutputListener) {
    this.#listener = listener;
    this.#readers = streams.map((stream) => stream.getReader({ mode: "byob" }));
    this.ended = Promise.all(this.#readers.map((reader) => this.#drain(reader)));
  }

  get tail(): string {
    return this.#tail.trim();
  }

  /** Stops reading, even if a child of the worker still holds the pipe. */
  close(): Promise<unknown> {
    for (const reader of this.#readers) reader.cancel().catch(ignore);
    return this.ended;
  }

  async #drain(reader: ReadableStreamBYOBReader): Promise<void> {
    const decoder = new TextDecoder();
    let buffer = new ArrayBuffer(CHUNK_BYTES);
    let unfinished = "";
    while (true) {
      const read = await reader.read(new Uint8Array(buffer)).catch(ignore);
      if (!read || read.done) break;
      const text = decoder.decode(read.value, { stream: true });
      this.#tail = (this.#tail + text).slice(-TAIL_LENGTH);
      if (this.#admit(read.value.length)) {
        unfinished = this.#passLines(unfinished + text);
      } else {
        unfinished = "";
        // A pipe that is never empty would otherwise keep the event loop from turning.
        await new Promise((resume) => setTimeout(resume));
      }
      buffer = read.value.buffer;
    }
    if (unfinished !== "") this.#listener.line(unfinished);
    this.#reportDropped();
  }

  #admit(bytes: number): boolean {
    const now = performance.now();
    if (now >= this.#secondEnds) {
      this.#secondEnds = now + 1000;
      this.#bytesLeft = BYTES_PER_SECOND;
      this.#linesLeft = LINES_PER_SECOND;
    }
    this.#bytesLeft -= bytes;
    const admitted = this.#bytesLeft >= 0 && this.#linesLeft > 0;
    if (!admitted) this.#dropped += bytes;
    if (now - this.#reportedAt >= 1000) this.#reportDropped();
    return admitted;
  }

  /** Gives back what follows the last line break. */
  #passLines(text: string): string {
    const lines = text.split(/\r?\n/);
    const unfinished = lines.at(-1)!.length < MAX_LINE_LENGTH ? lines.pop()! : "";
    this.#linesLeft -= lines.length;
    for (const line of lines) this.#listener.line(line);
    return unfinished;
  }

  #reportDropped(): void {
    if (this.#dropped === 0) return;
    this.#listener.dropped(this.#dropped);
    this.#dropped = 0;
    this.#reportedAt = performance.now();
  }
}
