import { type Channel, closeQuietly } from "../../transport/channel.ts";
import { ignore } from "../../transport/timers.ts";
import type { RelayChannel } from "./relay_channel.ts";

/** Linux resets a connection only if it is closed with bytes unread. Windows does at every kill. */
const RESET_MEANS_UNREAD = Deno.build.os === "linux";

/** A worker's TCP or Unix connection. */
export class SocketChannel implements RelayChannel {
  readonly #socket: Channel;
  readonly #isTcp: boolean;
  #lastWrite: Promise<unknown> | undefined;
  #refused = false;

  constructor(socket: Channel, isTcp: boolean) {
    this.#socket = socket;
    this.#isTcp = isTcp;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    try {
      return await this.#socket.read(buffer);
    } catch (error) {
      if (!(error instanceof Deno.errors.ConnectionReset)) throw error;
      this.#refused ||= RESET_MEANS_UNREAD;
      return null;
    }
  }

  write(bytes: Uint8Array): Promise<number> {
    return this.#lastWrite = this.#socket.write(bytes).catch(this.#noteRefusal);
  }

  closeWrite(): Promise<void> {
    return this.#socket.closeWrite();
  }

  async leftUnread(): Promise<boolean> {
    await this.#lastWrite?.catch(ignore);
    // Bytes sent after the worker's end drew a reset, which only the next write reports.
    if (this.#isTcp && RESET_MEANS_UNREAD) await this.write(new Uint8Array(1)).catch(ignore);
    return this.#refused;
  }

  close(): void {
    closeQuietly(this.#socket);
  }

  readonly #noteRefusal = (error: unknown): never => {
    const { BrokenPipe, ConnectionReset } = Deno.errors;
    this.#refused ||= error instanceof BrokenPipe || error instanceof ConnectionReset;
    throw error;
  };
}
