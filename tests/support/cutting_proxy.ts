import { closeQuietly, writeAll } from "../../transport/channel.ts";

/** A loopback proxy that loses connections where a test tells it to. */
export class CuttingProxy {
  /** Where new connections go. With none, they are closed at once. */
  target: string | undefined;
  /** Asked for each connection: how many bytes pass each way before it is cut. */
  plan: (connection: number) => { up?: number; down?: number } = () => ({});
  /** The first bytes that the server sent on each connection, as text. */
  readonly answers: string[] = [];
  connections = 0;
  cuts = 0;
  readonly #listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  readonly #pairs = new Set<{ isSilent: boolean; close(): void }>();
  readonly #work = [this.#accept()];

  constructor(target: string) {
    this.target = target;
  }

  address(scheme = "tcp"): string {
    return `${scheme}://127.0.0.1:${this.#listener.addr.port}`;
  }

  /** Closes every connection. */
  cut(): void {
    for (const pair of this.#pairs) pair.close();
  }

  /** Leaves every connection open, and drops all that is sent on it. */
  silence(): void {
    for (const pair of this.#pairs) pair.isSilent = true;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.target = undefined;
    this.#listener.close();
    this.cut();
    await Promise.all(this.#work);
  }

  async #accept(): Promise<void> {
    for await (const near of this.#listener) {
      this.#work.push(this.#carry(near).catch(() => {}).finally(() => closeQuietly(near)));
    }
  }

  async #carry(near: Deno.TcpConn): Promise<void> {
    const index = this.connections++;
    const { up = Infinity, down = Infinity } = this.plan(index);
    const port = Number(new URL(this.target!).port);
    const far = await Deno.connect({ hostname: "127.0.0.1", port });
    const pair = { isSilent: false, close: () => [near, far].forEach(closeQuietly) };
    const pass = async (from: Deno.TcpConn, to: Deno.TcpConn, left: number) => {
      const buffer = new Uint8Array(64 * 1024);
      to.setNoDelay(true);
      for (let count; (count = await from.read(buffer)) !== null;) {
        if (pair.isSilent) continue;
        if (from === far) this.answers[index] ??= new TextDecoder().decode(buffer.slice(0, count));
        await writeAll(to, buffer.subarray(0, Math.min(count, left)));
        if ((left -= count) > 0) continue;
        this.cuts++;
        return pair.close();
      }
      if (!pair.isSilent) await to.closeWrite();
    };
    this.#pairs.add(pair);
    if (this.target === undefined) pair.close();
    await Promise.all([
      pass(near, far, up).catch(pair.close),
      pass(far, near, down).catch(pair.close),
    ]);
    this.#pairs.delete(pair);
    pair.close();
  }
}
