// Node's sockets as channels, and channels as Node's streams.
import type { NetConnectOpts, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type Channel, closeQuietly, writeAll } from "../channel.ts";

const IDLE_BYTES = 4096;
const BURST_BYTES = 64 * 1024;

export function duplexOfChannel(
  channel: Channel,
  Stream: typeof Duplex,
  sift = (input: Uint8Array): Uint8Array => input,
): Duplex {
  const idle = new Uint8Array(IDLE_BYTES);
  let isBurst = false;
  return new Stream({
    read() {
      const buffer = isBurst ? new Uint8Array(BURST_BYTES) : idle;
      channel.read(buffer).then((count) => {
        if (count === null) return this.push(null);
        isBurst = count >= IDLE_BYTES;
        this.push(sift(buffer === idle ? idle.slice(0, count) : buffer.subarray(0, count)));
      }, (error) => this.destroy(error));
    },
    write: (bytes, _encoding, done) => void writeAll(channel, bytes).then(() => done(), done),
    final: (done) => void channel.closeWrite().then(() => done(), done),
    destroy(error, done) {
      closeQuietly(channel);
      done(error);
    },
  });
}

/** Resolves once `socket` has emitted `event`. It is destroyed if `signal` aborts before that. */
export async function whenReady<S extends Socket>(
  socket: S,
  event: "connect" | "secureConnect",
  signal?: AbortSignal,
): Promise<S> {
  const abort = () => socket.destroy(signal!.reason);
  signal?.addEventListener("abort", abort);
  try {
    await new Promise((resolve, reject) => {
      socket.once(event, resolve).on("error", reject);
      const step = event === "connect" ? "connecting" : "the TLS handshake";
      socket.once("close", () => reject(new Error(`closed during ${step}`)));
    });
    return socket;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

/** Opens a TCP or Unix socket in Node or Bun. */
export async function connectNet(options: NetConnectOpts, signal?: AbortSignal): Promise<Channel> {
  const net = await import("node:net");
  signal?.throwIfAborted();
  return channelOfSocket(await whenReady(net.connect(options), "connect", signal));
}

/** What stops and starts a socket's input. */
export interface Valve {
  pause(): unknown;
  resume(): unknown;
}

/**
 * Give a TLS socket of Deno's the `valve` of what is under it. If it is paused itself, it reads on
 * without end, and may miss the peer's close.
 */
export function channelOfSocket(socket: Socket, valve: Valve = socket): Channel {
  const unread: Uint8Array[] = [];
  let unreadBytes = 0;
  let isPaused = false;
  let failure: Error | undefined;
  let ended = false;
  let wake: (() => void) | undefined;
  const end = () => {
    ended = true;
    wake?.();
  };
  socket.setNoDelay(true).setKeepAlive(true);
  const onData = (bytes: Uint8Array) => {
    unread.push(bytes);
    if ((unreadBytes += bytes.length) > IDLE_BYTES && !isPaused && wake === undefined) {
      isPaused = true;
      valve.pause();
    }
    wake?.();
  };
  socket.on("data", onData).on("end", end).on("close", end);
  socket.on("error", (error) => {
    failure = error;
    end();
  });
  return {
    async read(buffer) {
      while (unread.length === 0) {
        if (failure) throw failure;
        if (ended) return null;
        const news = new Promise<void>((resolve) => wake = resolve);
        if (isPaused) isPaused = false, valve.resume();
        await news;
        wake = undefined;
      }
      let count = 0;
      while (unread.length > 0 && count < buffer.length) {
        const [first] = unread;
        const part = first.subarray(0, buffer.length - count);
        buffer.set(part, count);
        count += part.length;
        if (part.length === first.length) unread.shift();
        else unread[0] = first.subarray(part.length);
      }
      unreadBytes -= count;
      return count;
    },
    write: (bytes) =>
      new Promise((resolve, reject) => {
        socket.write(bytes, (error) => error ? reject(error) : resolve(bytes.length));
      }),
    closeWrite: () => new Promise((resolve) => socket.end(resolve)),
    close: () => void socket.destroy(),
  };
}
