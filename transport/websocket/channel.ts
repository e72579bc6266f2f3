// A WebSocket of the runtime as a channel. It needs nothing of Deno or Node.
import { Arrivals } from "../arrivals.ts";
import { bytesOf, type Channel } from "../channel.ts";
import type { LinkSettings } from "../link_settings.ts";
import type { MemoryBudget } from "../memory_budget.ts";

/** The part of a `WebSocket` that Ferry uses. One of the package `ws` has it too. */
export interface WebSocketLike {
  /** Ferry sets it to `arraybuffer`. */
  binaryType: string;
  /** 0 while it connects, and 1 while it is open. */
  readonly readyState: number;
  /** The bytes that it has yet to send. */
  readonly bufferedAmount: number;
  /** Sends a message. */
  send(data: string | Uint8Array<ArrayBuffer>): void;
  /** Closes it, after what it has yet to send. */
  close(code?: number): void;
  /** Listens for an event. */
  addEventListener(
    type: "open" | "message" | "error" | "close",
    listener: (event: object) => void,
  ): void;
}

/** Large values go in pieces: the peer sees them move, and its WebSocket need not gather them. */
export const PIECE_BYTES = 128 * 1024;
export const LINE_FEED = 0x0a;
export const NORMAL_CLOSURE = 1000;
const OPEN = 1;
const MAX_UNSENT_BYTES = 1024 * 1024;
/** A WebSocket has no event for having sent its backlog. */
const POLL_MILLISECONDS = 4;
const MAX_POLL_MILLISECONDS = 250;

/** A channel that can be made before its WebSocket is open. */
interface WebSocketChannel extends Channel {
  /** Resolves when there is room to write, and rejects if there never will be. */
  ready(): Promise<void>;
}

export function channelOfWebSocket(
  socket: WebSocketLike,
  limits: LinkSettings,
  budget?: MemoryBudget,
): WebSocketChannel {
  const arrivals = new Arrivals();
  // It cannot stop reading. A peer that keeps to the limits never has more than this unread.
  const maxUnread = limits.maxMessageBytes + limits.maxBytesInFlight + MAX_UNSENT_BYTES;
  let isLines = false;
  let wake: (() => void) | undefined;

  const end = (reason: string) => {
    arrivals.end(new Error(reason));
    wake?.();
  };
  const close = (reason: string) => {
    arrivals.abort(new Error(reason));
    account?.close();
    wake?.();
    socket.close(NORMAL_CLOSURE);
  };
  const account = budget?.open(({ message }) => close(message));
  const settle = () => account?.charge(arrivals.size - account.held);
  const isBlocked = () => socket.readyState !== OPEN || socket.bufferedAmount > MAX_UNSENT_BYTES;
  const ready = async () => {
    for (let delay = POLL_MILLISECONDS; !arrivals.outcome && isBlocked(); delay *= 1.25) {
      let timer;
      await new Promise<void>((resolve) => {
        timer = setTimeout(wake = resolve, Math.min(delay, MAX_POLL_MILLISECONDS));
      });
      clearTimeout(timer);
    }
    if (arrivals.outcome) throw arrivals.outcome;
  };

  socket.binaryType = "arraybuffer";
  socket.addEventListener("open", () => wake?.());
  socket.addEventListener("message", ({ data }: { data?: unknown }) => {
    if (typeof data === "string") arrivals.push(new TextEncoder().encode(data), true);
    else arrivals.push(bytesOf(data));
    if (arrivals.size > maxUnread) close(`over ${maxUnread} bytes arrived and were not yet read`);
    settle();
    // A background tab's timers may wait a minute, but its messages do not.
    wake?.();
  });
  socket.addEventListener("error", ({ message }: { message?: string }) => {
    end(message || "the WebSocket failed");
  });
  socket.addEventListener("close", ({ code, reason }: { code?: number; reason?: string }) => {
    end(`the WebSocket closed with code ${code}${reason && `: ${reason}`}`);
  });
  if (socket.readyState > OPEN) end("the WebSocket is closed");

  return {
    ready,
    read: (buffer) => (settle(), arrivals.read(buffer)),
    get endedText() {
      return arrivals.endedText;
    },
    sendLines: () => void (isLines = true),
    async write(bytes) {
      if (arrivals.outcome || isBlocked()) await ready();
      const lineEnd = isLines ? bytes.indexOf(LINE_FEED) : -1;
      if (lineEnd >= 0) {
        socket.send(new TextDecoder().decode(bytes.subarray(0, lineEnd)));
        return lineEnd + 1;
      }
      // Not every WebSocket copies what it is given.
      const piece = bytes.slice(0, PIECE_BYTES);
      socket.send(piece);
      return piece.length;
    },
    // A WebSocket cannot close one direction alone.
    closeWrite: () => Promise.resolve(socket.close(NORMAL_CLOSURE)),
    close: () => close("the WebSocket was closed"),
  };
}
