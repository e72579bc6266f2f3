import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Random } from "../fuzz/random.ts";

/** How a connection is broken: closed both ways, reset, or ended in one direction first. */
const FAULTS = ["cut", "reset", "half-close"] as const;

/** A loopback proxy. While `stormy`, it delays and splits what it carries, and breaks connections. */
export class FaultyProxy {
  stormy = false;
  readonly counts = { connections: 0, delay: 0, cut: 0, reset: 0, "half-close": 0 };
  readonly #random: Random;
  readonly #breakOdds: number;
  readonly #sockets = new Set<Socket>();
  readonly #near = new WeakSet<Socket>();
  readonly #listener = createServer({ allowHalfOpen: true, noDelay: true });
  #breaking = 0;

  /** One chunk in `breakOdds` is the last of its connection; 0 means none. */
  constructor(random: Random, breakOdds: number) {
    this.#random = random;
    this.#breakOdds = breakOdds;
  }

  /** Gives the address that leads to `target`. */
  async listen(target: string): Promise<string> {
    const host = "127.0.0.1";
    const port = Number(new URL(target).port);
    this.#listener.on("connection", (near) => {
      this.counts.connections++;
      this.#near.add(near);
      const far = connect({ host, port, allowHalfOpen: true, noDelay: true });
      this.#carry(near, far);
      this.#carry(far, near);
    });
    await once(this.#listener.listen(0, host), "listening");
    return `tcp://${host}:${(this.#listener.address() as AddressInfo).port}`;
  }

  get isBreaking(): boolean {
    return this.#breaking > 0;
  }

  /** How many connections it carries. */
  get open(): number {
    return this.#sockets.size / 2;
  }

  /** Breaks every connection, wherever it is in its traffic. */
  breakAll(): void {
    for (const socket of this.#sockets) {
      const isReset = this.#random.oneIn(2) && !socket.connecting && socket.writable;
      if (isReset) socket.resetAndDestroy();
      else socket.destroy();
      if (this.#near.has(socket)) this.counts[isReset ? "reset" : "cut"]++;
    }
  }

  async close(): Promise<void> {
    for (const socket of this.#sockets) socket.destroy();
    await once(this.#listener.close(), "close");
  }

  #carry(from: Socket, to: Socket): void {
    const random = this.#random;
    this.#sockets.add(from);
    from.on("close", () => this.#sockets.delete(from));
    from.on("error", () => to.destroy());
    // Paused, a socket may still report its end, which must not overtake a delayed piece.
    let sent = Promise.resolve();
    from.on("end", () => sent.then(() => to.end()));
    const write = (bytes: Uint8Array) =>
      new Promise<void>((resolve) => {
        if (to.writable) to.write(bytes, () => resolve());
        else resolve();
      });
    const pass = async (chunk: Uint8Array) => {
      const at = random.below(chunk.length);
      if (this.stormy && this.#breakOdds > 0 && random.oneIn(this.#breakOdds)) {
        this.#breaking++;
        await write(chunk.subarray(0, at));
        await this.#break(from, to);
        return void this.#breaking--;
      }
      if (!this.stormy || !random.oneIn(12)) return write(chunk);
      this.counts.delay++;
      await write(chunk.subarray(0, at));
      await new Promise((resolve) => setTimeout(resolve, random.below(random.oneIn(40) ? 400 : 8)));
      await write(chunk.subarray(at));
    };
    from.on("data", (chunk: Uint8Array) => {
      from.pause();
      sent = pass(chunk).then(() => void from.resume());
    });
  }

  async #break(from: Socket, to: Socket): Promise<void> {
    if (!to.writable) return;
    const fault = this.#random.pick(FAULTS);
    this.counts[fault]++;
    if (fault === "half-close") {
      to.end();
      // The other direction lives on for a while, but not for ever: a stream may have no end.
      await new Promise((resolve) => setTimeout(resolve, this.#random.below(300)));
    }
    for (const socket of [from, to]) {
      if (fault === "reset" && !socket.connecting && socket.writable) socket.resetAndDestroy();
      else socket.destroy();
    }
  }
}
