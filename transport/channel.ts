/** A source and sink of bytes that reads into the caller's buffer. A `Deno.Conn` is one. */
export interface Channel {
  /** Reads some bytes into `buffer`. Gives their count, or `null` at the end of input. */
  read(buffer: Uint8Array): Promise<number | null>;
  /** Writes some of `bytes`, gives their count, and keeps no hold on them afterwards. */
  write(bytes: Uint8Array): Promise<number>;
  /** Ends the output, and leaves the input open. */
  closeWrite(): Promise<void>;
  /** Ends both directions at once. */
  close(): void;
  /** Where the channel carries messages: sends each line as one, in text, from now on. */
  sendLines?(): void;
  /** Where the channel carries messages: true if the last read ended one that was text. */
  readonly endedText?: boolean;
  /** Gives up its connection and says so, if it can go on over another. */
  interrupt?(): boolean;
  /** Where it can go on over another connection: names whom to tell of a loss and of a return. */
  watchInterruptions?(listener: (isInterrupted: boolean) => void): void;
}

/** The two web streams of one connection. */
export interface StreamPair {
  /** The bytes that arrive. */
  readonly readable: ReadableStream<Uint8Array | ArrayBuffer>;
  /** The bytes that leave. */
  readonly writable: WritableStream<Uint8Array>;
}

const ignore = (): void => {};

/** The bytes of a chunk, with no copy. */
export function bytesOf(chunk: unknown): Uint8Array {
  if (ArrayBuffer.isView(chunk)) {
    return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  }
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  throw new TypeError(
    `a chunk must be a Uint8Array or an ArrayBuffer, not of type ${typeof chunk}`,
  );
}

/** Adapts a pair of web streams, and locks them. */
export function channelOfStreams({ readable, writable }: StreamPair): Channel {
  const reader = readable.getReader();
  const writer = writable.getWriter();
  let unread: Uint8Array = new Uint8Array(0);
  return {
    async read(buffer) {
      while (unread.length === 0) {
        const { value, done } = await reader.read();
        if (done) return null;
        unread = bytesOf(value);
      }
      const count = Math.min(buffer.length, unread.length);
      buffer.set(count === unread.length ? unread : unread.subarray(0, count));
      unread = count === unread.length ? new Uint8Array(0) : unread.subarray(count);
      return count;
    },
    async write(bytes) {
      // A stream may keep its chunk, and our buffers are used again.
      await writer.write(bytes.slice());
      return bytes.length;
    },
    closeWrite: () => writer.close(),
    close() {
      reader.cancel().catch(ignore);
      writer.abort(new Error("The connection was closed")).catch(ignore);
    },
  };
}

/** Prefers a socket's own `read` and `write`: its web streams are slower, and cannot half-close. */
export function toChannel(connection: Channel | StreamPair): Channel {
  return "closeWrite" in connection ? connection : channelOfStreams(connection);
}

/** Writes all of `bytes`, however little each write takes. */
export async function writeAll(channel: Pick<Channel, "write">, bytes: Uint8Array): Promise<void> {
  let written = 0;
  while (written < bytes.length) {
    written += await channel.write(written === 0 ? bytes : bytes.subarray(written));
  }
}

/** Closes a channel that may be closed already. */
export function closeQuietly(channel: { close(): void }): void {
  try {
    channel.close();
  } catch {
    // Closed is what was asked for.
  }
}
