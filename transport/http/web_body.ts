import type { Account, MemoryBudget } from "../memory_budget.ts";
import { HIGH_WATER_BYTES } from "./output.ts";

const PIECE_BYTES = 256 * 1024;

/** A web `Response`'s body. Its reader gets a piece at a time, and the budget counts the rest. */
export class WebBody {
  readonly stream: ReadableStream<Uint8Array>;
  readonly #budget: MemoryBudget;
  readonly #onLeave: (() => void) | undefined;
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  /** Open only while something is queued, so a response that is dropped leaves nothing behind. */
  #account: Account | undefined;
  #queue: Uint8Array[] = [];
  /** How much has been read of the first in the queue. */
  #readAt = 0;
  #state: "open" | "ending" | "closed" = "open";
  #room: PromiseWithResolvers<void> | undefined;

  /** `onLeave` is called if the reader cancels, or the budget sheds it. */
  constructor(budget: MemoryBudget, onLeave?: () => void) {
    this.#budget = budget;
    this.#onLeave = onLeave;
    this.stream = new ReadableStream<Uint8Array>({
      start: (controller) => void (this.#controller = controller),
      pull: () => this.#pump(),
      cancel: () => (this.#drop(), onLeave?.()),
    }, new ByteLengthQueuingStrategy({ highWaterMark: HIGH_WATER_BYTES }));
  }

  /** Gives what to wait for before the next write, if anything. */
  write(bytes: Uint8Array): Promise<void> | undefined {
    if (this.#state !== "open") return undefined;
    if (this.#hasRoom && bytes.length <= PIECE_BYTES) {
      // The reader may keep or transfer a chunk's buffer, so it gets none that is shared.
      const isWhole = bytes.length === bytes.buffer.byteLength;
      this.#controller.enqueue(isWhole ? bytes : new Uint8Array(bytes));
    } else {
      this.#queue.push(bytes);
      (this.#account ??= this.#budget.open((error) => this.#shed(error))).charge(bytes.length);
      this.#pump();
    }
    if (this.#state !== "open" || this.#hasRoom) return undefined;
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  end(): void {
    if (this.#state === "open") this.#state = "ending";
    this.#pump();
  }

  abort(error: Error): void {
    this.#drop();
    this.#controller.error(error);
  }

  get #hasRoom(): boolean {
    return this.#queue.length === 0 && this.#controller.desiredSize! > 0;
  }

  #pump(): void {
    while (this.#queue.length > 0 && this.#controller.desiredSize! > 0) {
      const [first] = this.#queue;
      const piece = new Uint8Array(first.subarray(this.#readAt, this.#readAt += PIECE_BYTES));
      if (this.#readAt >= first.length) {
        this.#queue.shift();
        this.#readAt = 0;
        this.#account!.charge(-first.length);
      }
      this.#controller.enqueue(piece);
    }
    if (this.#queue.length > 0) return;
    if (this.#state === "ending") {
      this.#drop();
      this.#controller.close();
    } else if (this.#hasRoom) this.#release();
  }

  #shed(error: Error): void {
    this.abort(error);
    // This may be in the middle of a write.
    if (this.#onLeave) queueMicrotask(this.#onLeave);
  }

  #drop(): void {
    this.#state = "closed";
    this.#queue = [];
    this.#release();
  }

  #release(): void {
    this.#account?.close();
    this.#room?.resolve();
    this.#account = this.#room = undefined;
  }
}
