// What the dialects' tests share: the list of dialects, wires with no socket, and raw sockets.
import { ByteWriter, formatNamed, formatNames } from "../../../codec/mod.ts";
import { protocolNamed, protocolNames } from "../../../codec/protocols/registry.ts";
import { writeAll } from "../../../transport/channel.ts";
import { connect } from "../../../transport/net/sockets.ts";

export const utf8 = (text: string) => new TextEncoder().encode(text);
export const textOf = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

export function concat(...parts: Uint8Array[]) {
  const out = new ByteWriter();
  for (const part of parts) out.writeBytes(part);
  return out.bytes.slice(0, out.length);
}

/** A wire by itself. `feed` gives it bytes and returns the messages; `send` does the reverse. */
export function openWire(protocol: string, role: "client" | "server", more = {}) {
  const { format, ...options } = more as { format?: string };
  const out = new ByteWriter();
  const wire = protocolNamed(protocol)!.open({
    role,
    out,
    format: format === undefined ? undefined : formatNamed(format),
    formatNamed,
    maxMessageBytes: 64 << 20,
    maxOpeningBytes: 8192,
    argumentShape: () => undefined,
    resultShape: () => undefined,
    ...options,
  });
  let unread = new Uint8Array(0);
  const written = () => {
    const bytes = out.bytes.slice(0, out.length);
    out.length = 0;
    return bytes;
  };
  return {
    wire,
    written,
    feed(chunk: Uint8Array) {
      // Fresh storage and a shifted start each time, since a link may move the unread bytes.
      const start = unread.length % 3;
      const bytes = concat(new Uint8Array(start), unread, chunk, Uint8Array.of(0x7d, 0x22));
      const input = { bytes, start, end: bytes.length - 2 };
      const messages = [];
      for (let message; (message = wire.read(input));) messages.push(message);
      unread = bytes.slice(input.start, input.end);
      bytes.fill(0xee);
      return messages;
    },
    send(...messages) {
      for (const message of messages) {
        const start = out.length;
        try {
          wire.write(message);
        } catch (error) {
          out.length = start;
          throw error;
        }
      }
      return written();
    },
  };
}

export function feedBytewise(peer: ReturnType<typeof openWire>, bytes: Uint8Array) {
  return Array.from(bytes, (byte) => peer.feed(Uint8Array.of(byte))).flat();
}

function carries(protocol: string, format: string) {
  try {
    return Boolean(openWire(protocol, "client", { format }));
  } catch {
    return false;
  }
}

/** Every registered protocol, with each registered format that it takes. */
export const DIALECTS = protocolNames().flatMap((protocol) =>
  formatNames().filter((format) => carries(protocol, format)).map((format) => ({
    name: `${protocol} with ${format}`,
    options: { protocol, format },
    features: protocolNamed(protocol)!.features,
  }))
);

/** A socket on which a test speaks by hand. */
export async function rawSocket(address: string) {
  const channel = await connect(address);
  const read = async () => {
    const buffer = new Uint8Array(65536);
    const count = await channel.read(buffer).catch((error) => {
      if (error instanceof Deno.errors.ConnectionReset) return null;
      throw error;
    });
    return count === null ? undefined : buffer.subarray(0, count);
  };
  return {
    channel,
    read,
    write: (data: string | Uint8Array) =>
      writeAll(channel, typeof data === "string" ? utf8(data) : data),
    /** All that arrives until the other end closes. */
    async readToEnd() {
      const chunks = [];
      for (let chunk; (chunk = await read());) chunks.push(chunk);
      return concat(...chunks);
    },
    [Symbol.dispose]: () => channel.close(),
  };
}

/** Sends `data`, ends the output, and gives all that the server says. */
export async function exchange(address: string, data: string | Uint8Array) {
  using socket = await rawSocket(address);
  await socket.write(data);
  await socket.channel.closeWrite();
  return await socket.readToEnd();
}

/** A client's wire and a server's, past their greetings, and the client's bytes so far. */
export function greetedPair(options: { protocol: string; format?: string }) {
  const { protocol, format } = options;
  const client = openWire(protocol, "client", { format });
  const server = openWire(protocol, "server");
  if (!protocolNamed(protocol)!.features.greeting) {
    return { client, server, greeting: new Uint8Array(0) };
  }
  const greeting = client.send({ kind: "hello" });
  client.feed(server.send(...server.feed(greeting).map(() => ({ kind: "hello" }))));
  return { client, server, greeting };
}
