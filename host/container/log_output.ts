import { areStandardStreamsJoined, type Sink, standardSink } from "./log_sinks.ts";

const MAX_WAITING = 8 * 1024 * 1024;
/** What a waiting text costs beyond its length. */
const TEXT_OVERHEAD = 32;
/** At the end, how long a reader may take nothing, and how long it may take over all. */
const PATIENCE_MILLISECONDS = 1000;
const MAX_FLUSH_MILLISECONDS = 5000;
const MAX_RETRY_MILLISECONDS = 100;
/** What a socket or a pipe has room for, if its reader keeps up. */
const LAST_WRITE_BYTES = 32 * 1024;

const NO_BYTES = new Uint8Array(0);
const encoder = new TextEncoder();

const plainLine = (message: string): string => `${message}\n`;

/** Writes a log, and never waits for its reader: text is kept up to a bound, and then counted. */
export class LogOutput {
  readonly #sink: Sink;
  #waiting: string[] = [];
  #waitingSize = 0;
  /** What the sink is taking now. */
  #bytes: Uint8Array = NO_BYTES;
  #dropped = 0;
  #noticeLine = plainLine;
  /** `writing`: another thread has `#bytes`. `full`: a timer will try them again. */
  #state: "idle" | "writing" | "full" = "idle";
  #retryTimer: ReturnType<typeof setTimeout> | undefined;
  #triedAt = 0;
  #progressAt = 0;
  /** A flush has run out of patience, and the reader has taken nothing since. */
  #isGivenUp = false;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  /** `noticeLine` puts the count of dropped messages in the form of the log's other lines. */
  write(text: string, noticeLine = plainLine): void {
    // Once it drops, it waits for real room, so that the log has few gaps.
    const room = this.#dropped > 0 ? MAX_WAITING / 2 : MAX_WAITING;
    if (this.#waitingSize + this.#bytes.length >= room) {
      this.#dropped++;
    } else {
      this.#noticeLine = noticeLine;
      this.#noteDrops();
      this.#keep(text);
    }
    // A handler that logs in a loop lets no timer run.
    const isDue = this.#state === "full" && performance.now() - this.#triedAt >= 1;
    if (this.#state === "idle" || isDue) this.#pump();
  }

  /** Resolves when all is written, or the reader has had its time. */
  async flush(): Promise<void> {
    for (const since = performance.now(); this.#isWorthWaiting(since);) {
      await new Promise((resume) => setTimeout(resume, 2));
    }
  }

  /** Flushes, and closes the sink. */
  async close(): Promise<void> {
    if (this.#state !== "idle") await this.flush();
    this.#become("idle");
    this.#sink.close();
  }

  #keep(text: string): void {
    this.#waiting.push(text);
    this.#waitingSize += text.length + TEXT_OVERHEAD;
  }

  #noteDrops(): void {
    if (this.#dropped === 0) return;
    this.#keep(this.#noticeLine(`${this.#dropped} log messages were dropped: nobody read the log`));
    this.#dropped = 0;
  }

  #takeWaiting(): Uint8Array {
    this.#noteDrops();
    this.#waitingSize = 0;
    return encoder.encode(this.#waiting.splice(0).join(""));
  }

  readonly #pump = (): void => {
    try {
      while (this.#bytes.length > 0 || this.#waiting.length + this.#dropped > 0) {
        if (this.#bytes.length === 0) this.#bytes = this.#takeWaiting();
        const taken = this.#sink.write(this.#bytes);
        if (typeof taken !== "number") {
          this.#become("writing");
          return void taken.then((count) => (this.#advance(count), this.#pump()), this.#onFailure);
        }
        this.#advance(taken);
      }
      this.#become("idle");
    } catch (error) {
      this.#onFailure(error);
    }
  };

  #advance(count: number): void {
    this.#bytes = count < this.#bytes.length ? this.#bytes.subarray(count) : NO_BYTES;
    this.#progressAt = performance.now();
    this.#isGivenUp = false;
  }

  readonly #onFailure = (error: unknown): void => {
    if ((error as { code?: string }).code === "EAGAIN") return this.#become("full");
    // A full disk or a closed pipe must not stop the serving, and there is nowhere to report it.
    this.#takeWaiting();
    this.#bytes = NO_BYTES;
    this.#become("idle");
  };

  #become(state: "idle" | "writing" | "full"): void {
    if (this.#state === "idle" && state === "idle") return;
    if (this.#state === "idle") addEventListener("unload", this.#flushAtExit);
    if (state === "idle") removeEventListener("unload", this.#flushAtExit);
    this.#state = state;
    clearTimeout(this.#retryTimer);
    this.#triedAt = performance.now();
    if (state !== "full") return;
    const delay = Math.min((this.#triedAt - this.#progressAt) / 4, MAX_RETRY_MILLISECONDS);
    Deno.unrefTimer(this.#retryTimer = setTimeout(this.#pump, delay));
  }

  #isWorthWaiting(since: number): boolean {
    if (this.#state === "idle") return false;
    const now = performance.now();
    this.#isGivenUp ||= now - Math.max(since, this.#progressAt) > PATIENCE_MILLISECONDS ||
      now - since > MAX_FLUSH_MILLISECONDS;
    return !this.#isGivenUp;
  }

  /** For `Deno.exit` and its like, after which no timer runs and no promise settles. */
  readonly #flushAtExit = (): void => {
    const since = performance.now();
    for (; this.#state === "full" && this.#isWorthWaiting(since); this.#pump()) sleep(2);
    const keepsUp = !this.#isGivenUp && since - this.#triedAt < PATIENCE_MILLISECONDS &&
      this.#bytes.length <= LAST_WRITE_BYTES;
    if (this.#state !== "writing" || !keepsUp) return;
    // The other thread's write goes first.
    sleep(25);
    try {
      let rest = this.#takeWaiting().subarray(-LAST_WRITE_BYTES);
      while (rest.length > 0) rest = rest.subarray(this.#sink.writeLast!(rest));
    } catch {
      // The reader has gone.
    }
  };
}

function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

let standard: Record<"stdout" | "stderr", LogOutput> | undefined;

/** The process's one output for each standard stream, which keeps its lines whole and in order. */
export function standardOutputs(): Readonly<Record<"stdout" | "stderr", LogOutput>> {
  if (standard !== undefined) return standard;
  const stderr = new LogOutput(standardSink(2));
  const stdout = areStandardStreamsJoined() ? stderr : new LogOutput(standardSink(1));
  return standard = { stdout, stderr };
}

/** Gives the standard streams' readers their time to take what waits. */
export async function flushStandardOutputs(): Promise<void> {
  await Promise.all([standard?.stdout.flush(), standard?.stderr.flush()]);
}
