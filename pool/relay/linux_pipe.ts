import { closeSync, openSync, readSync } from "node:fs";
import { closeQuietly } from "../../transport/channel.ts";
import { ignore } from "../../transport/timers.ts";

const SIGKILL_BIT = 1 << 8;
/** The pending signals in /proc/PID/stat are this many spaces after the command's name. */
const SPACES_BEFORE_PENDING = 29;
const [SPACE, END_OF_NAME, ZERO] = new TextEncoder().encode(" )0");
const MILLISECONDS_PER_LOOK = 0.25;
const LOOKS_IN_A_BURST = 100;

const stat = new Uint8Array(1024);

/** What Linux shows of the far end of a worker's input, to a host that runs with --allow-all. */
export class LinuxPipe {
  readonly #readingEnd: Deno.FsFile;
  #statFile: number | undefined;
  #nextLookAt = -Infinity;

  static open(pid: number): LinuxPipe | undefined {
    if (Deno.build.os !== "linux") return undefined;
    let readingEnd;
    try {
      if (!Deno.readLinkSync(`/proc/${pid}/fd/0`).startsWith("pipe:")) return undefined;
      readingEnd = Deno.openSync(`/proc/${pid}/fd/0`);
      return new LinuxPipe(readingEnd, openSync(`/proc/${pid}/stat`, "r"));
    } catch {
      readingEnd?.close();
      return undefined;
    }
  }

  private constructor(readingEnd: Deno.FsFile, statFile: number) {
    this.#readingEnd = readingEnd;
    this.#statFile = statFile;
  }

  /** Whether the worker left bytes in the pipe. It blocks until the writing end is closed. */
  async holdsBytes(): Promise<boolean> {
    return Boolean(await this.#readingEnd.read(new Uint8Array(1)).catch(ignore));
  }

  /**
   * Whether the worker has been killed and has yet to die. If it sleeps on the pipe, it still
   * takes what is written there. A look costs a quarter of an empty job, so they are rationed
   * for a worker that runs thousands of jobs a second.
   */
  isReaderDying(): boolean {
    const now = performance.now();
    if (now < this.#nextLookAt || this.#statFile === undefined) return false;
    const unspent = now - LOOKS_IN_A_BURST * MILLISECONDS_PER_LOOK;
    this.#nextLookAt = Math.max(this.#nextLookAt, unspent) + MILLISECONDS_PER_LOOK;
    try {
      const length = readSync(this.#statFile, stat, 0, stat.length, 0);
      return (pendingSignals(length) & SIGKILL_BIT) !== 0;
    } catch {
      // It is dead already, and takes nothing.
      return false;
    }
  }

  close(): void {
    closeQuietly(this.#readingEnd);
    if (this.#statFile !== undefined) closeSync(this.#statFile);
    this.#statFile = undefined;
  }
}

function pendingSignals(length: number): number {
  let at = stat.lastIndexOf(END_OF_NAME, length - 1);
  for (let spaces = 0; spaces < SPACES_BEFORE_PENDING && at < length; at++) {
    if (stat[at] === SPACE) spaces++;
  }
  let signals = 0;
  for (; at < length && stat[at] !== SPACE; at++) signals = signals * 10 + stat[at] - ZERO;
  return signals;
}
