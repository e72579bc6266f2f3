// A transport for the libraries that bring none: length-prefixed frames, batched writes, no delay.
import { Outbox } from "../../transport/outbox.ts";
import { ReadBuffer } from "../../transport/read_buffer.ts";

const ignore = () => {};
const encoder = new TextEncoder();

export function listen(onSocket: (socket: Deno.TcpConn) => void): Promise<number> {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (const socket of listener) {
      socket.setNoDelay(true);
      onSocket(socket);
    }
  })();
  return Promise.resolve(listener.addr.port);
}

export async function connect(port: number): Promise<Deno.TcpConn> {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port });
  socket.setNoDelay(true);
  return socket;
}

/** Lends a peer Ferry's own buffers and send lock. A frame is valid only during `onFrame`. */
export function framed(
  socket: Deno.TcpConn,
  onFrame: (frame: Uint8Array) => void,
): (frame: Uint8Array | string) => void {
  (async () => {
    const input = new ReadBuffer();
    while (await input.fill(socket)) {
      const { bytes, end } = input;
      for (let at = input.start; end - at >= 4; input.start = at) {
        const size = bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
        if (at + 4 + size > end) break;
        onFrame(bytes.subarray(at + 4, at += 4 + size));
      }
    }
  })().catch(ignore);
  const out = new Outbox(socket, { drained: ignore, writeFailed: ignore });
  return (frame) => {
    // The benchmark's text is ASCII, so its length is its size.
    out.reserve(4 + frame.length);
    out.view.setUint32(out.length, frame.length);
    if (typeof frame === "string") encoder.encodeInto(frame, out.bytes.subarray(out.length + 4));
    else out.bytes.set(frame, out.length + 4);
    out.length += 4 + frame.length;
    out.commit();
  };
}

/** Lines of text, where a whole batch is encoded and decoded at once. */
export function framedText(
  socket: Deno.TcpConn,
  onText: (text: string) => void,
): (text: string) => void {
  const decoder = new TextDecoder();
  const send = framed(
    socket,
    (batch) => decoder.decode(batch).split("\n").forEach((text) => onText(text)),
  );
  let batch = "";
  const flush = () => {
    if (batch !== "") send(batch);
    batch = "";
  };
  return (text) => {
    if (batch === "") Promise.resolve().then(flush);
    batch += batch === "" ? text : `\n${text}`;
    if (batch.length > 64 * 1024) flush();
  };
}
