import { Arrivals } from "../arrivals.ts";
import type { Channel } from "../channel.ts";
import type { Handover } from "../http/exchange.ts";
import type { LinkSettings } from "../link_settings.ts";
import type { Account, MemoryBudget } from "../memory_budget.ts";
import { LINE_FEED, PIECE_BYTES } from "./channel.ts";
import { BINARY, Frames, POLICY_VIOLATION, TEXT } from "./frames.ts";
import type { Library } from "./library.ts";

/** What may come on top of the limits: frame headers, and Ferry's own. */
const FRAMING_ALLOWANCE = 1024;
/** Less than this is not worth the budget's time, and is as much as an idle socket holds. */
const UNCOUNTED_BYTES = 8192;

interface ServedOptions {
  readonly library: Library;
  readonly settings: LinkSettings;
  readonly budget: MemoryBudget;
  /** Asked before more than a handshake is gathered. Rejects unless the client is let in. */
  vouch(): Promise<void>;
}

/** The server's end of a WebSocket as a channel, inside the server's memory budget. */
export class ServedChannel implements Channel {
  readonly #arrivals = new Arrivals();
  readonly #frames: Frames;
  readonly #account: Account;
  readonly #options: ServedOptions;
  #isVouchedFor = false;
  #isLines = false;
  /** What the account has been asked for. */
  #charged = 0;

  constructor(handover: Handover, options: ServedOptions) {
    const { library, settings, budget } = options;
    this.#options = options;
    const limit = Math.max(settings.maxMessageBytes, PIECE_BYTES) + FRAMING_ALLOWANCE;
    this.#frames = new Frames(
      handover,
      library,
      limit,
      (bytes, isText) => this.#arrivals.push(bytes, isText),
    );
    this.#account = budget.open((error) => this.#close(error));
  }

  get endedText(): boolean {
    return this.#arrivals.endedText;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    const arrivals = this.#arrivals;
    while (arrivals.size === 0 && arrivals.outcome === undefined) {
      if (this.#frames.unfinished > UNCOUNTED_BYTES || !this.#isVouchedFor) await this.#makeRoom();
      await this.#frames.pump();
    }
    // From here the link pays for the message, as it takes it.
    if (this.#charged > 0) this.#account.finish(this.#charged);
    this.#charged = 0;
    return await arrivals.read(buffer);
  }

  sendLines(): void {
    this.#isLines = true;
  }

  async write(bytes: Uint8Array): Promise<number> {
    const lines = this.#isLines ? linesOf(bytes) : undefined;
    if (lines !== undefined && lines.length > 0) {
      await this.#frames.send(TEXT, lines);
      return bytes.lastIndexOf(LINE_FEED) + 1;
    }
    const piece = bytes.length > PIECE_BYTES ? bytes.subarray(0, PIECE_BYTES) : bytes;
    await this.#frames.send(BINARY, [piece]);
    return piece.length;
  }

  closeWrite(): Promise<void> {
    return this.#frames.sayClose();
  }

  close(): void {
    this.#close(new Error("the WebSocket was closed"));
  }

  #close(error: Error): void {
    this.#arrivals.abort(error);
    this.#account.close();
    this.#frames.close();
  }

  /** Waits until the message that is being gathered may grow. */
  async #makeRoom(): Promise<void> {
    const { unfinished } = this.#frames;
    const { settings, vouch } = this.#options;
    if (!this.#isVouchedFor && unfinished > settings.maxOpeningBytes + FRAMING_ALLOWANCE) {
      await vouch().catch(async ({ message }: Error) => {
        throw await this.#frames.fail(POLICY_VIOLATION, message);
      });
      this.#isVouchedFor = true;
    }
    const more = unfinished - this.#charged;
    if (unfinished <= UNCOUNTED_BYTES || more <= 0) return;
    this.#charged = unfinished;
    await this.#account.ask(more);
  }
}

/** The whole lines of `bytes`, without their ends. */
function linesOf(bytes: Uint8Array): Uint8Array[] {
  const lines = [];
  for (let start = 0, end; (end = bytes.indexOf(LINE_FEED, start)) >= 0; start = end + 1) {
    lines.push(bytes.subarray(start, end));
  }
  return lines;
}
