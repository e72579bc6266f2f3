import { ByteWriter } from "../bytes/byte_writer.ts";
import { tooLarge } from "../fault.ts";
import { Nesting } from "./objects.ts";
import type { Settings } from "./settings.ts";

const NOWHERE = new ByteWriter(new Uint8Array(0));

/** An encoder's hold on a `ByteWriter` for one value, within the limits. Reusable. */
export class WriterHold extends Nesting {
  // The writer's storage and position are copied here, which saves a load on every byte.
  bytes = NOWHERE.bytes;
  view = NOWHERE.view;
  at = 0;
  private start = 0;
  private out = NOWHERE;

  constructor(readonly settings: Settings) {
    super(settings.maxDepth);
  }

  get isOpen(): boolean {
    return this.out !== NOWHERE;
  }

  open(out: ByteWriter): void {
    this.out = out;
    this.bytes = out.bytes;
    this.view = out.view;
    this.at = this.start = out.length;
  }

  /** Hands what is written to the writer. */
  commit(): void {
    this.admit(0);
    this.out.length = this.at;
  }

  /** Lets go of the writer and the value. */
  close(): void {
    this.out = NOWHERE;
    this.bytes = NOWHERE.bytes;
    this.view = NOWHERE.view;
    this.reset();
  }

  /** Refuses `count` more bytes, before room is made for them, if the value would be too large. */
  protected admit(count: number): void {
    const { maxBytes } = this.settings;
    if (this.at - this.start + count > maxBytes) throw tooLarge(maxBytes);
  }

  /** Has the writer make room for `count` more bytes. */
  protected enlarge(count: number): void {
    const { out } = this;
    out.length = this.at;
    out.reserve(count);
    this.bytes = out.bytes;
    this.view = out.view;
  }
}
